"""Where an index stands: its levels, compositions and reviews."""
