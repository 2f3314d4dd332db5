"""The terms of corporate actions, and what they mean for one share. `projections.engine.treatments` applies them.

Each field is a column of `actions.csv`. Amounts and prices are per share, in the instrument's own currency
unless `currency` names another.
"""

from datetime import date
from decimal import Decimal
from typing import Annotated, get_args

from pydantic import Field

from ledger.domain.actions.departures import (
    Departure,
    LineChange,
    ListingChange,
    Merger,
    Removal,
    Sanction,
    Substitution,
)
from ledger.domain.actions.distributions import FRIDAY, Dividend, DividendConfirmation, SpinOff
from ledger.domain.actions.maintenance import Addition, Deletion, FactorsUpdate, SharesUpdate
from ledger.domain.actions.share_changes import (
    CapitalDecrease,
    CapitalReduction,
    ParValueConversion,
    RightsIssue,
    Split,
    StockDividend,
)
from ledger.domain.actions.terms import UNCHANGED, ActionKey, Consideration, Convert, ShareChange, Stage, Terms

__all__ = [
    "FRIDAY",
    "TERMS_BY_TYPE",
    "UNCHANGED",
    "Action",
    "ActionKey",
    "Addition",
    "CapitalDecrease",
    "CapitalReduction",
    "Consideration",
    "Convert",
    "Deletion",
    "Departure",
    "Dividend",
    "DividendConfirmation",
    "FactorsUpdate",
    "LineChange",
    "ListingChange",
    "Merger",
    "ParValueConversion",
    "Removal",
    "RightsIssue",
    "Sanction",
    "ShareChange",
    "SharesUpdate",
    "SpinOff",
    "Split",
    "Stage",
    "StockDividend",
    "Substitution",
    "Terms",
    "in_night_order",
    "split_factor",
]

_AnyAction = (
    Dividend
    | DividendConfirmation
    | Split
    | StockDividend
    | CapitalReduction
    | ParValueConversion
    | RightsIssue
    | CapitalDecrease
    | SpinOff
    | Merger
    | Removal
    | Substitution
    | LineChange
    | ListingChange
    | Sanction
    | Addition
    | Deletion
    | SharesUpdate
    | FactorsUpdate
)
Action = Annotated[_AnyAction, Field(discriminator="type")]

TERMS_BY_TYPE: dict[str, type[Action]] = {
    name: terms for terms in get_args(_AnyAction) for name in get_args(terms.model_fields["type"].annotation)
}


def split_factor(action: Action) -> Decimal:
    """Shares after for each share before, where no cash changes hands (methodology 2.1.2, 2.1.3)."""
    return action.split.after / action.split.before


def in_night_order(action: Action) -> tuple[date, Stage, ActionKey]:
    """A sort key: date by date, and within a date stage by stage."""
    return action.takes_effect, action.stage, action.key
