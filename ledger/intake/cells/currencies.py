"""Currencies as files name them: by a code, or by a sign beside a figure."""

import re

from ledger.domain.instruments import currency_code

_DOLLARS = ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "TWD", "MXN", "CLP", "COP", "ARS", "BRL")
_SIGNS = {
    "€": ("EUR",),
    "£": ("GBP",),
    "p": ("GBX",),
    "$": _DOLLARS,
    "US$": ("USD",),
    "C$": ("CAD",),
    "A$": ("AUD",),
    "HK$": ("HKD",),
    "R$": ("BRL",),
    "¥": ("JPY", "CNY"),
    "₹": ("INR",),
    "₩": ("KRW",),
    "Fr.": ("CHF",),
    "kr": ("SEK", "NOK", "DKK", "ISK"),
    "kr.": ("SEK", "NOK", "DKK", "ISK"),
    "zł": ("PLN",),
}
_CODES = {code for codes in _SIGNS.values() for code in codes}

# What may stand beside a figure. Any three letters would also let `ABC 12` pass for a number.
SIGNS = frozenset({*_SIGNS, *_CODES, "GBp", "GBx", "ZAR", "ZAc", "ZAC", "ILS", "ILA", "CZK", "HUF", "TRY"})
SYMBOL = r"(?:\b(?:US|HK|[CAR]))?\$|[€£¥₹₩]"

_TERMINAL_SIGNS = {"U$": "US$", "E": "€", "SF": "CHF", "Y": "¥", "K$": "HK$"}
_IN_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]$")


def sign_in(heading: str) -> str | None:
    """The currency that a heading names, as `Close (EUR)` and `Amount £` do."""
    unit = _IN_BRACKETS.search(heading)
    named = (word for word in re.split("[ ,/]", unit[1] if unit else "") if is_sign(word))
    return next(named, None) or next(iter(re.findall(SYMBOL, heading)), None)


def sign_of_unit(unit: str) -> str | None:
    """The currency that a cell in a row of units names, as `EUR`, `in €` and Datastream's `U$` do."""
    words = (_TERMINAL_SIGNS.get(word, word) for word in re.split(r"[ ,/()\[\]]", unit))
    return next((word for word in words if word in SIGNS), None)


def is_sign(word: str) -> bool:
    return word in SIGNS or re.fullmatch("(?!ADJ|NET)[A-Z]{3}", word) is not None


def read_currency(text: str) -> str:
    if len(_SIGNS.get(text, ())) == 1:
        return _SIGNS[text][0]
    if text in _SIGNS:
        raise ValueError(f"is in {text}, which stands for several currencies; write the currency's code")
    if text in ("gbp", "Gbp"):
        raise ValueError("may be pounds or pence; write GBP or GBX")
    try:
        return currency_code(text)
    except ValueError:
        raise ValueError("is not a three-letter currency code") from None


def may_mean(sign: str, currency: str) -> bool:
    """`sign` is one of `SIGNS`, or a currency code."""
    return currency in (_SIGNS.get(sign) or (currency_code(sign),))
