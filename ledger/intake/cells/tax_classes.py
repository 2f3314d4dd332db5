"""The words that change how a dividend is taxed. Any other is kept, and the ordinary rate applies."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches

from ledger.intake.cells.words import by_spelling, folded, snake_case

_CLASSES = {
    "reit": "reits, real estate investment trust, real estate investment trusts",
    "adr": "adrs, american depositary receipt, american depository receipt",
    "gdr": "gdrs, global depositary receipt, global depository receipt",
}
_BY_SPELLING = by_spelling(_CLASSES)


def read_class(text: str) -> str:
    return _BY_SPELLING.get(folded(text), snake_case(text))


def near_misses(classes: Iterable[str | None]) -> Iterator[str]:
    """A remark on each class that may stand for one that the calculation knows."""
    for name in sorted({each for each in classes if each and each not in _CLASSES}):
        close = (each for word in (name, *name.split("_")) for each in get_close_matches(word, _BY_SPELLING, 1, 0.7))
        if meant := next(close, None):
            yield f"{name!r} is not read as {_BY_SPELLING[meant]!r}; if you mean that, spell it so"
