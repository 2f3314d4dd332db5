"""The JSON API under /api. Its results have the same form as those of `--format json`."""
