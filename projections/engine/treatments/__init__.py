"""How each corporate action adjusts the index (methodology 2.1, 2.3 to 2.5). `overnight` calls them in order."""
