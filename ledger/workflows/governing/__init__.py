"""The oversight committee's decisions, and what it reads."""
