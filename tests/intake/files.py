"""Terse ways to hand files to an index and see what it is offered."""

from collections import namedtuple
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from ledger.domain.columns import to_decimals
from ledger.domain.errors import InputError
from ledger.domain.instruments import Instrument
from ledger.intake.delivery import read_delivery
from ledger.intake.options import ReadOptions

Offered = namedtuple("Offered", "events notes")

START = date(2024, 1, 2)
KNOWN = {
    "AAA": Instrument(id="AAA", currency="EUR", country="FR", isin="FR0000000010"),
    "BBB": Instrument(id="BBB", currency="GBX", country="GB"),
    "NA": Instrument(id="NA", currency="CAD", country="CA"),
    "0700": Instrument(id="0700", currency="HKD", country="KY"),
}
POSITIONS = {name: position for position, name in enumerate(KNOWN)}


def delivered(kind, content, **options):
    """`content` is a file's text or bytes, a dictionary of those by file name, or a DataFrame."""
    if not isinstance(content, str | bytes | dict):
        return read_delivery(None, {kind: [content]}, ReadOptions(**ReadOptions.with_lists(options)))
    with TemporaryDirectory() as folder:
        paths = write(Path(folder), content if isinstance(content, dict) else {f"{kind}.csv": content})
        return read_delivery(None, {kind: paths}, ReadOptions(**ReadOptions.with_lists(options)))


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return [folder / name for name in files]


def offered(kind, content, **options):
    found = delivered(kind, content, **options).facts(START, KNOWN, POSITIONS)
    return Offered(found.events, found.notes)


def facts(kind, content, **options):
    """The events, without the name and hash of their file."""
    events = offered(kind, content, **options).events
    return [event.model_copy(update={"source": None}) for event in events if event.kind != "files"]


def closes(content, column="closes", **options):
    return {
        (str(event.day), list(KNOWN)[position]): f"{figure:f}"
        for event in facts("closes", content, **options)
        if event.kind == "closes"
        for position, figure in to_decimals(getattr(event, column)).items()
    }


def refusal(kind, content, **options):
    with pytest.raises(InputError) as raised:
        offered(kind, content, **options)
    return str(raised.value)
