"""What is in force: the inputs of an index, folded so that a later fact supersedes an earlier one."""
