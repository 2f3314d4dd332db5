"""What a job has to tell when it ends, in the words and tables of its page."""

import re
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from ledger.api import LoadResult, RunResult, Table, Verification
from ledger.domain.wording import counted
from ledger.output.formats import to_text
from ledger.workflows.fleet.dispatch import Outcome

MOST_ROWS = 500

_FOR_THE_TERMINAL = re.compile(r"\. To publish as it is, use `.*? passes every hold")  # here a hold has its own page


class Part(NamedTuple):
    title: str
    columns: tuple[str, ...]
    rows: list[list[str]]
    left_out: int

    @classmethod
    def of(cls, title: str, table: Table[Any]) -> "Part":
        rows = [[_FOR_THE_TERMINAL.sub("", to_text(cell)) for cell in row] for row in table[:MOST_ROWS]]
        return cls(title, table.columns, rows, len(table) - len(rows))


class Report(BaseModel):
    said: str
    tone: Literal["good", "attention", "bad"] = "good"
    status: int = 200  # as the API would answer
    notes: tuple[str, ...] = ()
    parts: tuple[Part, ...] = ()
    links: dict[str, str] = {}  # addresses by their text
    leads_to: str | None = None  # the page that shows the result better than this report does
    publishes: str | None = None  # the index to offer to publish next; an empty text is all of them

    @property
    def failed(self) -> bool:
        return self.status != 200


def parts(**tables: Table[Any]) -> tuple[Part, ...]:
    """Those that have rows."""
    return tuple(Part.of(name.replace("_", " ").capitalize(), table) for name, table in tables.items() if table)


def of_load(result: LoadResult) -> Report:
    events, code = counted(result.events, "event"), result.code
    said = f"A load would record {events} in {code}. Nothing is recorded yet" if result.dry_run else None
    return Report(
        said=said or (f"Recorded {events} in {code}" if result.events else f"{code} has all of this already"),
        notes=result.notes,
        parts=parts(facts=result.facts, first_and_last_facts=result.sample),
        publishes=None if result.dry_run else code,
    )


def of_run(result: RunResult, before: Iterable[str] = ()) -> Report:
    """`before` tells what was done on the way."""
    code, levels = result.code, ", ".join(f"{name} {level:,f}" for name, level in result.levels.items())
    said = f"Published {counted(result.days, 'day')} of {code}" if result.days else f"No day of {code} was published"
    stands = f". On {result.published_through} it stands at {levels}" if result.published_through else ""
    links = {"See the holds": f"/indices/{code}/holds"} if result.held else {}
    return Report(
        said=" ".join([*before, said + stands + ". Publication is held" * result.held]),
        tone="attention" if result.held else "good",
        parts=parts(remarks=result.remarks),
        links=links | {"Open the index": f"/indices/{code}"},
    )


def of_fleet(said: str, outcomes: Table[Outcome]) -> Report:
    ordered = Table.of(Outcome, sorted(outcomes, key=lambda each: each.ok))
    tone: Literal["good", "attention"] = "good" if all(each.ok for each in outcomes) else "attention"
    return Report(said=said, tone=tone, notes=outcomes.notes, parts=parts(indices=ordered))


def of_verification(result: Verification) -> Report:
    counts = f"{result.events:,} events, {result.levels:,} levels, {result.rebalances:,} rebalances"
    verdict = f"is sound: {counts} and {result.reviews:,} reviews were checked" if result.ok else "has a fault"
    sealed = {None: "", True: ". The seal holds", False: ". The seal does not hold"}[result.seal_holds]
    return Report(
        said=f"The record of {result.code} {verdict}{sealed}",
        tone="good" if result.ok else "bad",
        notes=(*result.faults, *result.notes),
        parts=parts(wrong_results=result.wrong_results),
    )
