"""One module for each kind of input: its headings, how its rows are read, and the facts that they make."""
