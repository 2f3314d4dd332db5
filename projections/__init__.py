"""Pure folds over events: the facts in force, shares, divisors, levels and their explanations."""
