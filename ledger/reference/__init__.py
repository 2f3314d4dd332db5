"""The second calculator: the whole methodology again, slow and plain, to hold the engine against.

It uses only Python's standard library, and shares no code with the engine, so that the two don't share mistakes.
Section numbers are those of Solactive's Equity Index Methodology 1.17. Where that text is silent,
`docs/reference/methodology.md` has the reading that both calculators take.

Read it in this order:

    pack, facts                         the record, and the facts in force
    arithmetic, currencies, stock       1.2.4 to 1.5: rounding, FX rates and prices
    actions, agenda                     2.1: the terms of an action, and its night
    portfolio                           1.2.1, 1.2.2: the two formulas
    dividends                           2.1.1, 2.4
    share_changes                       2.1.2 to 2.1.5
    spin_offs, spin_off_values          2.1.6
    exits, terms                        2.1.7 to 2.1.10
    listings                            2.1.8.1, 2.5: new lines and listings, sanctions
    rebalances, pending                 2.2, 2.3
    night, calculation                  the order of a night, and the days
    check                               published levels against calculated ones
"""

from .check import Report, check_events, check_pack

__all__ = ["Report", "check_events", "check_pack"]
