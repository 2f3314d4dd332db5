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
        if parent in pending.shares and spin_off.ex_date > pending.as_of:
            _join(pending, parent, company)
            pending.shares[company] = pending.shares.get(company, ZERO) + spin_off.ratio.of(pending.shares[parent])


def share_future_weights(night: Night) -> None:
    """A parent shares its target weight, and its point on a multiday line, with what it spun off (2.3.2.1.1)."""
    for parent, ratios in night.parent_ratios.items():
        # A line that has restarted tonight did so from weights that lack only what entered at zero.
        unweighed = night.entered_at_zero if night.restarts_lines else ratios
        for pending in night.pending():
            since_selection = {each: ratio for each, ratio in ratios.items() if each.ex_date > pending.as_of}
            for spin_off in since_selection if parent in pending.weights else ():
                _join(pending, parent, spin_off.other)
            _share(pending.weights, parent, since_selection)
            _share(pending.point, parent, {each: ratio for each, ratio in ratios.items() if each in unweighed})


def _share(weights: dict[str, Decimal], parent: str, ratios: dict[SpinOff, Decimal]) -> None:
    """The parent keeps 1 / (1 + R) of its weight, and the company gets R / (1 + R). Several companies' R add up."""
    if parent not in weights:
        return
    whole = 1 + total(ratios.values())
    for spin_off, ratio in ratios.items():
        weights[spin_off.other] = weights.get(spin_off.other, ZERO) + weights[parent] * ratio / whole
    weights[parent] /= whole


def _join(pending: Pending, parent: str, company: str) -> None:
    if company not in pending.targets:
        pending.spun_off.append(company)
        if parent in pending.factors:
            pending.factors[company] = pending.factors[parent]
