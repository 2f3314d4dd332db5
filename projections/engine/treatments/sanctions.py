"""Sanctions (methodology 2.5)."""

from ledger.domain.actions import Sanction
from projections.engine.night import Night
from projections.facts.in_force import Sourced


def impose(night: Night, sanctions: list[Sourced[Sanction]]) -> None:
    for each in sanctions:
        night.treat(each, _sanction)
    if sanctions:
        night.balance()


def _sanction(night: Night, terms: Sanction) -> None:
    name, market = terms.instrument, night.market
    status = terms.status_after(market.sanctions.get(name))
    if night.holds(name):
        night.note(status=status or "lifted")
        night.restarts_lines |= market.sanctions.get(name) == "frozen" != status
    if status:
        market.sanctions[name] = status
        if terms.price is not None:
            night.freeze(name, terms.price, "sanctions")
        return
    market.sanctions.pop(name, None)
    if night.state.departed.get(name) == "sanction_delete":
        del night.state.departed[name]
    if name not in night.state.lingering:
        market.thaw(name, terms.ex_date)
