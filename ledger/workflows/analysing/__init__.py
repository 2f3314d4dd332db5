"""Statistics, back-tests and factsheets."""
