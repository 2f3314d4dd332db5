"""Made-up European companies, with sizes and habits chosen so that the ready-made guidelines' limits bind."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np


class Venue(NamedTuple):
    country: str
    exchange: str
    currency: str
    share: float  # of all companies
    withholding: str  # illustrative


class Sector(NamedTuple):
    name: str
    share: float
    risk: float  # scales its companies' daily moves


VENUES = (
    Venue("FR", "XPAR", "EUR", 0.20, "0.25"),
    Venue("NL", "XPAR", "EUR", 0.01, "0.15"),
    Venue("NL", "XAMS", "EUR", 0.05, "0.15"),
    Venue("GB", "XLON", "GBX", 0.20, "0"),
    Venue("IE", "XLON", "GBX", 0.01, "0.25"),
    Venue("DE", "XETR", "EUR", 0.14, "0.26375"),
    Venue("CH", "XSWX", "CHF", 0.10, "0.35"),
    Venue("SE", "XSTO", "SEK", 0.09, "0.3"),
    Venue("DK", "XCSE", "DKK", 0.05, "0.27"),
    Venue("IT", "XMIL", "EUR", 0.07, "0.26"),
    Venue("ES", "XMAD", "EUR", 0.06, "0.19"),
    Venue("PL", "XWAR", "PLN", 0.02, "0.19"),
)
SECTORS = (
    Sector("Consumer Staples", 0.20, 0.6),
    Sector("Financials", 0.15, 1.1),
    Sector("Industrials", 0.17, 1.0),
    Sector("Health Care", 0.10, 0.9),
    Sector("Technology", 0.09, 1.3),
    Sector("Consumer Discretionary", 0.11, 1.15),
    Sector("Materials", 0.08, 1.1),
    Sector("Utilities", 0.06, 0.8),
    Sector("Energy", 0.04, 1.2),
)
GIANTS = (520e9, 330e9, 290e9, 270e9, 250e9, 230e9, 210e9)  # values in euros, for the caps to cut
FEWEST_STOCKS = 300  # with fewer, the screens can leave too few for the caps
SECOND_CLASSES = 4

_FIRST_SYLLABLES = ("Zib", "Quo", "Vex", "Plo", "Wum", "Kry", "Snor", "Blim", "Frap", "Glo", "Yarp", "Thu")
_LAST_SYLLABLES = ("bble", "zzix", "ndle", "mph", "xor", "rple", "nky", "ffle", "quat", "zoo", "wick")


@dataclass(frozen=True)
class Company:
    """One share class."""

    id: str
    issuer: str
    venue: Venue
    sector: Sector
    value: float  # in euros, on the first day
    turnover: float  # the part of that value traded on a usual day
    free_float: float
    dividend_yield: float
    reporting_currency: str

    @property
    def giant(self) -> bool:
        return self.value in GIANTS


def make_companies(count: int, random: np.random.Generator) -> list[Company]:
    """The last is to be spun off from another, and the few before it are second share classes."""
    if count < FEWEST_STOCKS:
        raise ValueError(f"the synthetic market needs at least {FEWEST_STOCKS} stocks")
    companies = [_company(number, random) for number in range(count - SECOND_CLASSES)]
    companies[: len(GIANTS)] = [replace(each, value=value) for each, value in zip(companies, GIANTS, strict=False)]
    large = sorted(companies[len(GIANTS) : -1], key=lambda each: -each.value)[5 : 5 + SECOND_CLASSES]
    second = [replace(each, id=f"{each.id}B", value=each.value * 0.6, turnover=each.turnover / 3) for each in large]
    return [*companies[:-1], *second, replace(companies[-1], venue=VENUES[0], reporting_currency="EUR")]


def _company(number: int, random: np.random.Generator) -> Company:
    venue = VENUES[random.choice(len(VENUES), p=[venue.share for venue in VENUES])]
    sector = SECTORS[random.choice(len(SECTORS), p=[sector.share for sector in SECTORS])]
    word = f"{random.choice(_FIRST_SYLLABLES)}{random.choice(['a', 'e', 'o', 'u'])}{random.choice(_LAST_SYLLABLES)}"
    home_currency = "GBP" if venue.currency == "GBX" else venue.currency
    return Company(
        id=f"SYN{number + 1:03}",
        issuer=f"{word} Synthetic {number + 1}",
        venue=venue,
        sector=sector,
        value=min(6e9 * random.lognormal(0, 1.05), 120e9),
        turnover=0.002 * random.lognormal(0, 0.6),
        free_float=round(random.uniform(0.35, 1), 2),
        dividend_yield=random.uniform(0.005, 0.05) * (random.random() < 0.85),
        reporting_currency="USD" if random.random() < 0.1 else home_currency,
    )
