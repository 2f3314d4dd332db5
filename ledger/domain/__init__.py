"""The vocabulary of an index and the rules that its stream of events must keep. No I/O."""
