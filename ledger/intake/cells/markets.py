"""Countries as ISO codes, and exchanges as MICs."""

import re
from functools import cache

from ledger.intake.cells.words import by_spelling, folded, snake_case

ISIN = re.compile(r"\b[A-Z]{2}[A-Z0-9]{9}[0-9]\b")

_OTHER_COUNTRY_NAMES = by_spelling(
    {
        "GB": "UK, Great Britain, England, Grande-Bretagne, Großbritannien",
        "US": "United States of America",
        "KR": "Korea, Korea (South), Republic of Korea",
        "HK": "Hong Kong",
        "MO": "Macao, Macau",
        "CZ": "Czech Republic, République tchèque, Tschechische Republik",
        "NL": "The Netherlands, Holland",
        "RU": "Russian Federation",
        "TR": "Turkey",
    }
)
_EXCHANGES = by_spelling(
    {
        "XAMS": "Euronext Amsterdam, Amsterdam",
        "XASX": "ASX, Australian Securities Exchange, ASX - All Markets",
        "XBRU": "Euronext Brussels, Euronext Bruxelles, Brussels, Bruxelles",
        "XCSE": "Nasdaq Copenhagen, OMX Nordic Exchange Copenhagen A/S, Copenhagen",
        "XDUB": "Euronext Dublin, Irish Stock Exchange, Irish Stock Exchange - All Market, Dublin",
        "XETR": "Xetra, Deutsche Börse Xetra",
        "XFRA": "Frankfurt, Börse Frankfurt, Frankfurt Stock Exchange",
        "XHEL": "Nasdaq Helsinki, Nasdaq OMX Helsinki Ltd, Helsinki",
        "XHKG": "HKEX, Hong Kong Stock Exchange, Hong Kong Exchanges and Clearing Ltd",
        "XJSE": "JSE, Johannesburg Stock Exchange, Johannesburg",
        "XKRX": "KRX, Korea Exchange",
        "XLIS": "Euronext Lisbon, Euronext Lisbonne, Lisbon",
        "XLON": "LSE, London Stock Exchange, London, Londres",
        "XMAD": "Bolsa de Madrid, Madrid",
        "XMIL": "Borsa Italiana, Euronext Milan, Milan, Mailand",
        "XNAS": "Nasdaq, Nasdaq Stock Market, NasdaqGS",
        "XNYS": "NYSE, New York Stock Exchange, New York Stock Exchange Inc",
        "XOSL": "Oslo Børs, Oslo Bors, Oslo Bors ASA, Euronext Oslo, Oslo",
        "XPAR": "Euronext Paris, Bourse de Paris, Paris",
        "XSES": "SGX, Singapore Exchange",
        "XSHG": "Shanghai Stock Exchange, Shanghai",
        "XSTO": "Nasdaq Stockholm, Stockholm",
        "XSWX": "SIX, SIX Swiss Exchange, Swiss Exchange",
        "XTKS": "Tokyo Stock Exchange, Tokyo",
        "XTSE": "TSX, Toronto Stock Exchange, Toronto",
        "XWAR": "Warsaw Stock Exchange, Warsaw Stock Exchange/Equities/Main Market, Warsaw",
        "XWBO": "Wiener Börse, Wiener Boerse AG, Vienna Stock Exchange, Vienna, Wien",
    }
)


def read_country(text: str) -> str:
    name = folded(text)
    if name in _OTHER_COUNTRY_NAMES:
        return _OTHER_COUNTRY_NAMES[name]
    if re.fullmatch("[A-Za-z]{2}", text):
        return text.upper()
    if name not in _countries():
        raise ValueError("is not a known country; write its two-letter ISO code")
    return _countries()[name]


def country_of_isin(isin: str | None) -> str | None:
    """None for an international ISIN, which names no country."""
    return isin[:2] if isin and ISIN.fullmatch(isin) and not isin.startswith(("X", "EU", "QS")) else None


def read_exchange(text: str) -> str:
    """The MIC where the name is known. Of `Euronext Paris, Brussels`, the first is the primary listing."""
    name = folded(snake_case(text.partition(",")[0]).removeprefix("nyse_euronext_"))
    return _EXCHANGES.get(name) or (text.upper() if is_mic(text.upper()) else text)


def is_mic(text: str) -> bool:
    return re.fullmatch("[A-Z0-9]{4}", text) is not None


@cache
def _countries() -> dict[str, str]:
    """By three-letter code, and by name in English, French and German."""
    from babel import Locale
    from babel.core import get_global

    aliases = get_global("territory_aliases")
    names = {alias: codes[0] for alias, codes in aliases.items() if alias.isalpha() and len(codes) == 1}
    for language in ("de", "fr", "en"):
        names |= {name: code for code, name in Locale(language).territories.items() if code.isalpha()}
    return {folded(name): code for name, code in names.items()}
