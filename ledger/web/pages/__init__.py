"""Server-rendered pages. Each reads its status first, and then everything else as known at that event."""
