"""From the facts in force to shares, divisors and levels.

A *basket* is one price, net or gross series: its shares, divisor and cash. Between two closes lies a *night*, in
which the rebalance and then the corporate actions are treated, date by date. Each treatment says what it does to a
position, and posts that to the basket's *book*. The *market* says what each stock is worth.
"""
