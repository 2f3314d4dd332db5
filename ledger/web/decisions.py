"""The committee's decisions other than on proposals, as the pages and the JSON API both take them."""

from typing import Annotated, Literal

from pydantic import Field

from ledger.api import Ledger
from ledger.domain.events import LateDataOption
from ledger.web.uploads import Strict


class Judgement(Strict):
    """A methodology review or a use of discretion, by default today."""

    kind: Literal["methodology-review", "discretion"]
    reason: str
    day: str | None = None

    def record(self, ledger: Ledger, code: str) -> int:
        method = ledger.record_discretion if self.kind == "discretion" else ledger.record_methodology_review
        return method(code, self.day, reason=self.reason)


class DisruptionDecision(Strict):
    """`day` is the first without a level, the first with one again, or the last of the index."""

    kind: Literal["suspend", "resume", "terminate"]
    reason: str
    day: str

    def record(self, ledger: Ledger, code: str) -> int:
        if self.kind == "terminate":
            return ledger.terminate(code, self.day, reason=self.reason)
        return (ledger.suspend if self.kind == "suspend" else ledger.resume)(code, self.day, reason=self.reason)


class SubstitutionDecision(Strict):
    """The instrument leaves at the open of `day`."""

    kind: Literal["substitution"]
    reason: str
    day: str
    instrument: str
    successor: str | None = None
    price: str | None = None

    def record(self, ledger: Ledger, code: str) -> int:
        return ledger.substitute(
            code, self.instrument, self.day, reason=self.reason, successor=self.successor, price=self.price
        )


class LateData(Strict):
    """`day` is the rebalance day of the review whose data is late."""

    kind: Literal["late-data"]
    reason: str
    day: str
    option: LateDataOption
    postpone_to: str | None = None
    provider: str | None = None
    last_day: str | None = None

    def record(self, ledger: Ledger, code: str) -> int:
        return ledger.decide_late_data(
            code,
            self.day,
            self.option,
            reason=self.reason,
            postpone_to=self.postpone_to,
            provider=self.provider,
            last_day=self.last_day,
        )


AnyDecision = Annotated[Judgement | DisruptionDecision | SubstitutionDecision | LateData, Field(discriminator="kind")]
