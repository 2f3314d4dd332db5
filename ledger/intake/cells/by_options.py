"""What `--missing` and `--time-zone` do to cells, before anything else reads them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, time

import polars as pl

from ledger.intake import limits
from ledger.intake.cells.column import Cells
from ledger.intake.cells.dates import instant
from ledger.intake.options import zone_named
from ledger.intake.source_rows import listed

Note = Callable[[str], None]


def without_missing(cells: Cells, missing: Sequence[str], meaning: str, note: Note) -> Cells:
    """The cells, empty where they have one of these texts. `0` also stands for `0.00` and `0,0`."""
    patterns = (pl.escape_regex(each) + (r"([.,]0*)?" if re.fullmatch(r"-?\d+", each) else "") for each in missing)
    found = cells.text.str.contains(f"(?i)^(?:{'|'.join(patterns)})$").fill_null(False).to_numpy()
    if found.any():
        note(f"read {listed(missing)} as no {meaning}")
    return cells.only(~found)


def in_time_zone(cells: Cells, zone: str, note: Note) -> Cells:
    """The cells, with each epoch time or timestamp with an offset replaced by its date in this zone."""
    (texts, codes), local = cells.distinct, zone_named(zone)
    moments = {text: each for text in texts if text and (each := instant(text)) and each.year > limits.FIRST_YEAR}
    days = {text: each.astimezone(local).date() for text, each in moments.items() if each.year <= limits.LAST_YEAR}
    at_midnight = all(moments[text].astimezone(UTC).time() == time() for text in days)
    if at_midnight and any(day != moments[text].astimezone(UTC).date() for text, day in days.items()):
        note(f"its times are all midnight in UTC, which is the day before in {zone}; if they are dates, give UTC")
    dated = [str(days[text]) if text in days else text for text in texts]
    return replace(cells, text=pl.Series(dated, dtype=pl.String).gather(codes))
