"""The order of a night, and the treatment of each kind of terms."""

from collections.abc import Callable
from enum import IntEnum, auto
from functools import cache
from typing import Any, NamedTuple, TypeVar

from ledger.domain.actions import Terms
from projections.engine.night import Night


class Stage(IntEnum):
    """After the rebalance. Each stage works on the theoretical prices that the one before left."""

    POST_EX_DATE = auto()
    STATUS = auto()
    EXIT_PRICES = auto()
    EXITS = auto()
    PROCEEDS = auto()
    SPIN_OFFS = auto()
    DIVIDENDS = auto()
    OFFERS = auto()
    SPLITS = auto()
    SPIN_OFF_VALUES = auto()
    CARRIED_PARENTS = auto()


class Treatment(NamedTuple):
    stage: Stage
    section: str | dict[str, str]  # of the methodology; by type where they differ
    label: str | None
    apply: Callable[[Night, Any], None]


Apply = TypeVar("Apply", bound=Callable[[Night, Any], None])

_TREATMENTS: list[tuple[tuple[type[Terms], ...], Treatment]] = []


def treats(
    *terms: type[Terms], stage: Stage, section: str | dict[str, str], label: str | None = None
) -> Callable[[Apply], Apply]:
    """Register a function as what happens to these terms at this stage."""

    def register(apply: Apply) -> Apply:
        _TREATMENTS.append((terms, Treatment(stage, section, label, apply)))
        return apply

    return register


@cache
def treatments_of(terms: type[Terms]) -> list[Treatment]:
    return [treatment for treated, treatment in _TREATMENTS if terms in treated]
