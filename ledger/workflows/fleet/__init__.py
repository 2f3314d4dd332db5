"""The same work on many indices."""
