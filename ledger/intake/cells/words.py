"""Words, compared without regard to case, accents or punctuation."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

# `NA` is not among these: it is a ticker, Namibia and North America.
NO_TEXT = frozenset({"-", "--", "\u2013", "\u2014", "n/a", "#n/a", "#n/a n/a", "#nv", "null", "<na>"})
NO_FIGURE = NO_TEXT | {"na", "nan", "nat", "none", "n.a.", "n/d", "nd", "n.d.", "k.a.", "."}

_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "oui", "vrai", "ja", "wahr"), True),
    **dict.fromkeys(("false", "no", "n", "non", "faux", "nein", "falsch"), False),
}


@lru_cache(maxsize=1 << 16)
def snake_case(text: str) -> str:
    """`Clôture ajustée` as `cloture_ajustee`."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "_".join(re.findall(r"[^\W_]+", "".join(each for each in letters if not unicodedata.combining(each))))


def folded(text: str) -> str:
    """`Ex-Date`, `ex date` and `ExDate` alike as `exdate`."""
    return snake_case(text).replace("_", "")


def by_spelling(spellings: Mapping[str, str]) -> dict[str, str]:
    """From each name and its comma-separated other spellings, a table from every folded spelling to the name."""
    return {folded(each): name for name, others in spellings.items() for each in (name, *others.split(",")) if each}


def is_truth(text: str) -> bool:
    return text.casefold() in _TRUTH


def truth(text: str) -> bool:
    if not is_truth(text) and text not in ("0", "1"):
        raise ValueError("is neither yes nor no")
    return _TRUTH.get(text.casefold(), text == "1")
