"""The types and ratios of corporate actions, as announcements spell them."""

import re
from decimal import Decimal

from ledger.domain.actions import TERMS_BY_TYPE
from ledger.domain.errors import near_matches
from ledger.domain.values import Ratio
from ledger.intake.cells.dates import is_date
from ledger.intake.cells.numbers import PERCENT, read_number
from ledger.intake.cells.words import by_spelling, folded
from ledger.intake.options import DecimalMark

REVERSE_SPLIT = "reverse_split"  # recorded as a split, but the word tells which way its ratio goes

_TYPES = by_spelling(
    dict.fromkeys(TERMS_BY_TYPE, "")
    | {
        "dividend": "cash dividend, regular dividend, ordinary dividend, interim dividend, final dividend, div, "
        "dividende, dividende ordinaire, acompte sur dividende, bardividende",
        "special_dividend": "special cash dividend, extraordinary dividend, dividende exceptionnel, sonderdividende",
        "return_of_capital": "capital return, capital repayment, remboursement de capital, kapitalrückzahlung",
        "split": "stock split, share split, division, division du nominal, fractionnement, aktiensplit",
        REVERSE_SPLIT: "reverse stock split, consolidation, share consolidation, regroupement, "
        "regroupement d'actions, aktienzusammenlegung",
        "stock_dividend": "bonus issue, bonus shares, actions gratuites, attribution gratuite, dividende en actions, "
        "gratisaktien, aktiendividende",
        "rights_issue": "rights, rights offering, droit de souscription, émission de droits, bezugsrecht, "
        "bezugsrechtsemission",
        "capital_decrease": "buyback, share buyback, rachat d'actions, aktienrückkauf",
        "spin_off": "demerger, scission, abspaltung",
        "merger": "acquisition, takeover, fusion, übernahme, verschmelzung",
        "delisting": "delisted, radiation, retrait de la cote",
        "nationalization": "nationalisation, verstaatlichung",
        "insolvency": "bankruptcy, faillite, insolvabilité, insolvenz",
        "identifier_change": "ticker change, symbol change",
    }
)
_TWO_SIDES = re.compile(r"([\d.,]+)\s*(/|:|-?\s*(?:for|pour|für)\s*-?)\s*([\d.,]+)", re.IGNORECASE)
_DAY_AND_MONTH = re.compile(r"\d\d?[-. ]+[^\W\d]{3,5}\.?|[^\W\d]{3,5}[-. ]+\d\d?|\d\d:\d\d:\d\d")
_PARTS_OF_A_HOLDING = ("stock_dividend", "capital_decrease")
_NOT_NEW_FOR_OLD = ("capital_reduction", "capital_decrease")


def read_type(text: str) -> str:
    found = _TYPES.get(folded(text))
    if found == "substitution":
        raise ValueError("is a decision of the committee, and can't be loaded from a file")
    if found is None:
        known = [name for name in TERMS_BY_TYPE if name != "substitution"]
        raise ValueError(f"is not a type of action{near_matches(text, known) or '; the types are ' + ', '.join(known)}")
    return found


def read_ratio(text: str, type: str, mark: DecimalMark) -> Ratio:
    if is_date(text) or _DAY_AND_MONTH.fullmatch(text):
        raise ValueError(
            "is a date or a time, probably a ratio such as 1/3 that a spreadsheet converted; format the column as text"
        )
    if sides := _TWO_SIDES.fullmatch(text):
        left, right = read_number(sides[1], mark).value, read_number(sides[3], mark).value
        above, below = (left, right) if sides[2] == "/" else _new_for_old(left, right, type, colon=sides[2] == ":")
    else:
        above, below = (
            read_number(text, mark, PERCENT if type in _PARTS_OF_A_HOLDING else frozenset()).value,
            Decimal(1),
        )
    if min(above, below) <= 0:
        raise ValueError("is not above zero")
    if type == REVERSE_SPLIT and above >= below:
        raise ValueError("must be below 1 in a reverse split: shares after for each share before, such as 1/10")
    return Ratio(f"{above:f}/{below:f}")


def _new_for_old(left: Decimal, right: Decimal, type: str, *, colon: bool) -> tuple[Decimal, Decimal]:
    """`2-for-1` puts the new shares first. `2:1` does in New York, and doesn't in Frankfurt."""
    if colon and type == REVERSE_SPLIT:
        return min(left, right), max(left, right)
    if (type == "split" and left >= right) if colon else type not in _NOT_NEW_FOR_OLD:
        return left, right
    raise ValueError(
        f"can be read either way round; write the fraction that is meant, {left}/{right} or {right}/{left}"
    )
