"""Which of a file's headings is which of our columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property

from ledger.intake.cells.currencies import is_sign
from ledger.intake.cells.words import folded, snake_case
from ledger.intake.source_rows import Place, shown

IGNORE = "ignore"

# Spellings that several kinds of input share. An earlier one is preferred where a file has two.
DATE = "trade date, trading day, as of, as of date, datum, handelstag, stichtag, séance, jour, tag, day, datetime, "
DATE += "timestamp, last date/time, price date, time, dates"
INSTRUMENT = "instrument id, ticker, symbol, emittententicker, symbole, mnémo, mnémonique, kürzel, ticker symbol, "
INSTRUMENT += "ric, identifier, security id, code, id, isin, code isin, isin code, stock, security, titre, valeur, "
INSTRUMENT += "aktie, wertpapier, wkn"
TRADING_CURRENCY = "trading currency, market currency, local currency, marktwährung, handelswährung, devise de marché"
CURRENCY = f"{TRADING_CURRENCY}, ccy, devise, monnaie, währung, waehrung"
COUNTRY = "country of incorporation, country code, domicile, pays, land, sitzland, location, standort"
EXCHANGE = "mic, primary exchange, market, marché, bourse, place de cotation, börse, boerse, handelsplatz"

_CHOSEN, _USUAL = -1, 100  # ranks: the user's choice, then the preferred spellings, then the usual ones

_UNIT = re.compile(r"\s*(?:[(\[](?P<inside>[^)\]]*)[)\]]|\b(?:in|en) %)$", re.IGNORECASE)
_HARMLESS = re.compile(
    r"\b(?:in|en|gross|brut|brutto)\b|(?:per |par |je |pro |/ ?)(?:share|action|aktie)|,", re.IGNORECASE
)


@dataclass(frozen=True)
class Form:
    """The columns of one kind of input."""

    kind: str
    spellings: Mapping[str, str]  # our name, and the other headings for it, separated by commas
    required: tuple[str, ...]
    dates: tuple[str, ...] = ("date",)
    open_ended: bool = False  # other columns are data too
    preferred: Mapping[str, str] = field(default_factory=dict)  # headings that say more than our own name does
    unread: tuple[str, ...] = ()  # known, and never read
    dated_by_name: bool = False  # a file without dates may have its day in its name

    @cached_property
    def _ranked(self) -> dict[str, tuple[int, str]]:
        usual = {name: f"{name},{others}" for name, others in self.spellings.items()}
        return {
            folded(spelling): (rank, name)
            for first_rank, by_name in ((_USUAL, usual), (0, self.preferred))
            for name, spellings in by_name.items()
            for rank, spelling in enumerate(spellings.split(","), first_rank)
            if spelling
        }

    def meaning(self, heading: str, chosen: Mapping[str, str]) -> tuple[int, str] | None:
        """Our name for a heading, after its rank among that name's spellings. The user's choice ranks first."""
        if not heading or heading[0].isdigit():
            return None if heading not in chosen else (_CHOSEN, snake_case(chosen[heading]))
        for theirs, ours in [(heading, chosen[heading])] if heading in chosen else chosen.items():  # `T` beside `t`
            name = snake_case(ours)
            if same_heading(theirs, heading) and (name in self.spellings or name == IGNORE or self.open_ended):
                return _CHOSEN, name
        return self._ranked.get(folded(heading)) or self._ranked.get(folded(without_unit(heading)))

    def is_chosen(self, heading: str, chosen: Mapping[str, str]) -> bool:
        """Whether it is the user who says what this heading means."""
        meaning = self.meaning(heading, chosen)
        return meaning is not None and meaning[0] == _CHOSEN

    def count(self, row: Sequence[str], chosen: Mapping[str, str]) -> int:
        """How many of our columns this row would name."""
        return len({meaning[1] for cell in row[:100] if (meaning := self.meaning(cell.strip()[:100], chosen))})

    def match(self, headings: Sequence[str], chosen: Mapping[str, str], place: Place) -> dict[str, int]:
        """The index of the heading for each name."""
        meanings = [(meaning, at) for at, each in enumerate(headings) if (meaning := self.meaning(each, chosen))]
        best: dict[str, tuple[int, int]] = {}
        for (rank, name), at in sorted(meanings):
            first_rank, first = best.setdefault(name, (rank, at))
            if first != at and first_rank == rank and name not in (IGNORE, *self.unread):
                both = f"columns {first + 1} and {at + 1}, {shown(headings[first])} and {shown(headings[at])}"
                raise place.error(f"{both}, both give the {name}; remove or rename one")
        return {name: at for name, (_, at) in best.items() if name != IGNORE}

    def overruled(self, headings: Sequence[str], chosen: Mapping[str, str], found: Mapping[str, int]) -> dict[int, str]:
        """The columns that lose to a preferred heading, as `Currency` does to `Market Currency`, with their names."""
        winners = {name: self.meaning(headings[found[name]], chosen) for name in self.preferred if name in found}
        contested = {name for name, meaning in winners.items() if meaning and _CHOSEN < meaning[0] < _USUAL}
        meanings = enumerate(self.meaning(each, chosen) for each in headings) if contested else ()
        return {at: each[1] for at, each in meanings if each and each[1] in contested and at != found[each[1]]}

    def nearest(self, heading: str) -> str | None:
        """The name that this heading may be a misspelling of."""
        close = get_close_matches(folded(heading), self._ranked, n=1, cutoff=0.8)
        return self._ranked[close[0]][1] if close else None


def same_heading(one: str, other: str) -> bool:
    return one.strip().casefold() == other.casefold() or snake_case(one) == snake_case(other) != ""


def without_unit(heading: str) -> str:
    """`Close (EUR)` is a close, but `Close (adjusted)` and `Close (EUR cents)` are not."""
    unit = _UNIT.search(heading)
    if unit and (re.search(r"(?<!\d)%", unit[0]) or is_sign(_HARMLESS.sub("", unit["inside"]).strip())):
        return heading[: unit.start()]
    return heading
