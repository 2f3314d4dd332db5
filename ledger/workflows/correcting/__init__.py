"""Changing what is published, by replay and with a second person."""
