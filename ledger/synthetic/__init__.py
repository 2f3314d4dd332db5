"""Seeded synthetic markets, written as ordinary input files."""
