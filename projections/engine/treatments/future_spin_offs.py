"""A spin-off between the selection day and the adjustment day (methodology 2.3.2)."""

from decimal import Decimal

from ledger.domain.actions import SpinOff
from ledger.domain.arithmetic import ZERO, total
from projections.engine.night import Night
from projections.engine.state import Pending


def add_to_fixed_shares(night: Night, spin_off: SpinOff) -> None:
    """By the terms, on the parent's fixed shares (2.3.2.1.3)."""
    parent, company = spin_off.instrument, spin_off.other
    for pending in night.pending():
        if parent in pending.shares:
            _join(pending, parent, company)
            pending.shares[company] = pending.shares.get(company, ZERO) + spin_off.ratio.of(pending.shares[parent])


def share_future_weights(night: Night) -> None:
    """A parent shares its target weight, and its point on a multiday line, with what it spun off (2.3.2.1.1)."""
    for parent, ratios in night.parent_ratios.items():
        on_the_line = ratios
        if night.lost_a_component:  # the line has restarted, from weights that lack only what entered at zero
            unweighed = {each.other for each in night.entered_at_zero}
            on_the_line = {company: ratio for company, ratio in ratios.items() if company in unweighed}
        for pending in night.pending():
            for company in ratios if parent in pending.weights else ():
                _join(pending, parent, company)
            _share(pending.weights, parent, ratios)
            _share(pending.point, parent, on_the_line)


def _share(weights: dict[str, Decimal], parent: str, ratios: dict[str, Decimal]) -> None:
    """The parent keeps 1 / (1 + R) of its weight, and the company gets R / (1 + R). Several companies' R add up."""
    if parent not in weights:
        return
    whole = 1 + total(ratios.values())
    for company, ratio in ratios.items():
        weights[company] = weights.get(company, ZERO) + weights[parent] * ratio / whole
    weights[parent] /= whole


def _join(pending: Pending, parent: str, company: str) -> None:
    if company not in pending.targets:
        pending.spun_off.append(company)
        if parent in pending.factors:
            pending.factors[company] = pending.factors[parent]
