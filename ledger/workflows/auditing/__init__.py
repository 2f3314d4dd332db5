"""Explaining and proving what was published."""
