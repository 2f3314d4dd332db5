"""The guideline and the calendars of a dense history."""

from copy import deepcopy
from datetime import date, timedelta

START = date(2024, 3, 4)
DAYS = [START + timedelta(offset) for offset in range(-5, 54)]  # 40 weekdays from the start, and 3 before it
WEEKDAYS = [day for day in DAYS if day.weekday() < 5]
LATER = [day for day in WEEKDAYS if day > START]


def guideline(dice, market):
    """A fair one has no fee and no rounding that could move a level. Rounded closes would not be theoretical ones."""
    fair = market == "fair"
    formula = dice.random("formula").choice(["standard"] * 4 + ["divisor"] * 4 + ["price-weighted"])
    rules = {
        "code": "DENSE",
        "name": "A synthetic dense history",
        "currency": "EUR",
        "start_date": START,
        "start_level": 997,  # a round one would often put a divisor exactly halfway between two roundings
        "formula": formula,
        "rounding": {"level": 12, "divisor": 18},
        "rebalance": _method(dice, "method", formula, fair),
        "series": {"GTR": {"return": "gross"}},
    }
    if dice.chance("pocket", 0.2):
        rules["cash_pocket"] = True
    elif dice.chance("reinvest at the close", 0.2):
        rules["reinvest_dividends"] = "close"
    if dice.chance("committee", 0.15):
        rules["extraordinary_events"] = "hold"
    if dice.chance("trading calendar", 0.3):
        rules["trading_calendar"] = ["XPAR"]
    if rules["rebalance"]["method"] == "share-fixing" and dice.chance("fix before the start", 0.6):
        rules["fix_before_start"] = True
    for key, decimals in (("divisor", 6), ("shares", 6), ("price", 4), ("fx", 4)):
        if not fair and (market == "moving" or key in ("divisor", "shares")) and dice.chance(f"round {key}", 0.25):
            rules["rounding"][key] = decimals
    rules["series"] |= _more_series(dice, fair)
    return rules


def _method(dice, label, formula, fair):
    methods = ["weights", "share-fixing"] + ["multiday"] * (formula != "price-weighted")
    random = dice.chance(label, 1)
    method = {"method": random.choice(methods) if random else "weights"}
    if method["method"] == "multiday":
        method["days"] = random.randint(2, 6)
    if not fair and dice.chance(f"{label} fee", 0.3):
        method["fee"] = "0.002"
    return method


def _more_series(dice, fair):
    series = {}
    if dice.chance("NTR", 0.7):
        series["NTR"] = {"return": "net"}
    if dice.chance("PR", 0.5):
        series["PR"] = {"return": "price", "start_level": 2503}
    if random := dice.chance("late series", 0.15):
        returns = random.choice(["price", "net", "gross"])
        series["LATE"] = {"return": returns, "start_date": random.choice(LATER), "start_level": 1201}
    if not fair and (random := dice.chance("currency series", 0.2)):
        series["USD"] = {"underlying": "GTR", "currency": "USD", "rounded_underlying": random.random() < 0.5}
    if not fair and (random := dice.chance("decrement", 0.3)):
        decrement = random.choice([{"rate": "0.05"}, {"points": 50, "day_count": 365}, {"points": 9000}])
        series["AR"] = {"underlying": random.choice(["GTR", *series]), **decrement}
        if random.random() < 0.3 and series["AR"]["underlying"] != "LATE":
            series["AR"] |= {"start_date": random.choice(LATER), "start_level": 900}
    return series


def amendment(dice, rules, fair):
    """Another rebalance method and one more series, from some day on."""
    random = dice.chance("amendment", 0.15)
    if not random:
        return []
    amended = deepcopy(rules) | {"rebalance": _method(dice, "amended method", rules["formula"], fair)}
    amended["series"]["NEW"] = random.choice([{"return": "net"}, {"return": "price", "start_level": 809}])
    return [("amendment", {"day": random.choice(LATER), "id": 1, "guideline": amended})]


def closures(dice):
    """The weekdays on which each calendar is closed."""
    closed = {calendar: set() for calendar in ("weekdays", "XHKG", "XSHG", "XPAR")}
    for at, day in enumerate(LATER[:-1]):
        for calendar, probability, longest in (("weekdays", 0.06, 2), ("XHKG", 0.08, 4), ("XPAR", 0.1, 1)):
            if random := dice.chance(f"{day} {calendar} closed", probability):
                closed[calendar].update(LATER[:-1][at : at + random.randint(1, longest)])
    return closed


def suspension(dice):
    random = dice.chance("suspension", 0.3)
    if not random:
        return []
    at = random.randrange(len(LATER) - 6)
    days = {"suspension": LATER[at], "resumption": LATER[at + random.randint(1, 5)]}
    return [(kind, {"day": day, "reason": "a synthetic disruption"}) for kind, day in days.items()]
