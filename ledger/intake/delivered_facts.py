"""What a delivery says to one index, and where in the files each fact stands."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ledger.domain import events as ev
from ledger.intake.cells.words import snake_case
from ledger.intake.contents import FORMS, Contents
from ledger.intake.kinds import action_rows, daily_closes, review_data
from ledger.intake.options import ReadOptions
from ledger.intake.profiles import FileRule, rules_like
from ledger.intake.reading import Reading
from ledger.intake.source_rows import Place


@dataclass(frozen=True)
class DeliveredFacts:
    """All that the files say to one index, whether it has recorded that already or not."""

    events: list[ev.Event]
    notes: list[str]
    _contents: Contents
    _aliases: Mapping[str, str]  # from a file's name for an instrument to the index's

    @property
    def readings(self) -> Sequence[Reading]:
        """How each table was understood."""
        return self._contents.readings

    def profile_rules(self) -> list[FileRule]:
        """The rules by which files like these are read as these were. A date that was set holds for one day only."""

        def lasting(kind: str, used: ReadOptions) -> ReadOptions:
            constants = {
                name: each for name, each in used.constants.items() if snake_case(name) not in FORMS[kind].dates
            }
            return replace(used, constants=constants)

        return rules_like((name, kind, lasting(kind, used)) for name, kind, used in self._contents.used)

    def locate(self, fact: ev.Fact, instrument: str | None = None) -> str:
        """Where one of the facts stands, such as `closes.csv, row 17`. For FX rates, `instrument` is a pair."""
        place = next(iter(self._places(fact, instrument)), None)
        return str(place) if place else fact.source.name if fact.source else "the files"

    def _places(self, fact: ev.Fact, instrument: str | None) -> Iterable[Place | None]:
        def meant(name: str, wanted: str | None = instrument) -> bool:
            return wanted in (None, self._aliases.get(name, name))

        said, day = self._contents, fact.day
        match fact:
            case ev.ClosesRecorded():
                return [daily_closes.locate(said.prices, day, meant)]
            case ev.InstrumentsRecorded():
                return (place for place, each in said.instrument_rows if meant(each.id))
            case ev.FxRatesRecorded():
                return (place for place, each in said.fx_rows if each.day == day and meant(each.pair))
            case ev.TaxRateRecorded():
                return (place for place, each in said.tax_rows if each == fact.model_copy(update={"source": None}))
            case ev.CalendarRecorded(calendar=name):
                return (place for place, each in said.calendar_rows if (each.day, each.calendar) == (day, name))
            case ev.ReviewDataRecorded():
                return [review_data.locate(said.review_tables, day, meant)]
            case ev.SelectionRecorded(selection=selection):
                rows = (row for row in said.selection_rows if row.says.rebalance_date == selection.rebalance_date)
                return (place for place, each in rows if meant(each.instrument))
            case ev.ActionRecorded(action=action):
                return [action_rows.locate(said.action_tables, action, lambda name: meant(name, action.instrument))]
        return []
