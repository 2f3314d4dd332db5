"""Creating, loading and running an index."""
