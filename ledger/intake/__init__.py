"""Users' files, read into facts."""
