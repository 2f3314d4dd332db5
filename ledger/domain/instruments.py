"""Instruments, and the currencies that they are quoted in."""

import re
from functools import lru_cache
from typing import Annotated

from pydantic import AfterValidator, Field

from ledger.domain.values import Identifier, Value

# Quotation units worth a hundredth of a currency.
MINOR_UNITS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}
DEPOSITORY_RECEIPTS = {"adr", "gdr", "depository_receipt"}


@lru_cache(maxsize=256)  # every reader validates every instrument
def currency_code(text: str) -> str:
    """The code in capitals. `GBp` is pence, and must not become pounds on the way."""
    code = "GBX" if text == "GBp" else text.upper()
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(f"{text!r} is not a three-letter currency code")
    return code


def major_unit(currency: str) -> str:
    return MINOR_UNITS.get(currency, currency)


Currency = Annotated[str, AfterValidator(currency_code)]
Country = Annotated[str, Field(min_length=1, max_length=64), AfterValidator(str.upper)]


class Instrument(Value):
    id: Identifier
    currency: Currency
    country: Country  # of incorporation, which sets the withholding tax
    name: str | None = None
    isin: str | None = None
    exchange: str | None = None  # the MIC of its primary listing
    sector: str | None = None
    security_type: str | None = None  # `reit`, `adr` and `gdr` change how dividends are taxed
    china_connect: bool = False
    attributes: dict[str, str] = {}  # any other column, for selection rules to name
