"""eventsourcing on SQLAlchemy: the hash-chained events, and the caches derived from them."""
