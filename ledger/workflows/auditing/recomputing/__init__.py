"""The part of `verify` that calculates: each recorded result again, from what was known when it was recorded."""
