"""From the facts in force to shares, divisors and levels.

A *basket* is one price, net or gross series: its shares, divisor and cash. Between two calculation days lies a
*night*, in which rebalances and corporate actions adjust each basket in a *book* of theoretical prices. At the
*close* the basket is valued at the *market's* prices, which come from a *tape* of closes.
"""
