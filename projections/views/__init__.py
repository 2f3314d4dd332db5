"""What is read from a calculation: compositions, explanations and intraday levels."""
