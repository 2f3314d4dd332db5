"""Results as tables, and as JSON, CSV, Excel, HTML and charts."""
