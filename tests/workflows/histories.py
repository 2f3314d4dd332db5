"""Random markets, as rows of the files that a user would load."""

from datetime import date, timedelta
from itertools import pairwise

from tests.builders import TWO_STOCKS

START = date(2023, 12, 18)  # so that the history crosses a year's end, where a checkpoint is kept
DAYS = [day for at in range(33) if (day := START + timedelta(at)).weekday() < 5]
STOCKS = "ABCDE"

FIXED = {
    "instruments": "instrument,currency,country\nA,EUR,FR\nB,USD,DE\nC,EUR,FR\nD,GBX,DE\nE,EUR,DE",
    "tax": TWO_STOCKS["tax"],
}
HEADINGS = {
    "closes": "date,instrument,close",
    "fx": "date,base,quote,rate",
    "tax": "date,country,rate",
    "actions": "ex_date,instrument,type,amount,ratio,price,other",
    "selections": "selection_date,rebalance_date,instrument,weight",
    "review_data": "date,instrument,score",
}
METHODS = ('method = "weights"', 'method = "share-fixing"', 'method = "multiday"\ndays = 3')


def rules(random, more=""):
    return f"""
        cash_pocket = {random.choice(["true", "false", "false"])}
        {more}
        [rebalance]
        {random.choice(METHODS)}
        fee = {random.choice([0, 0.002])}
        [rounding]
        {random.choice(["", "shares = 6"])}
    """


def close(random, day, name):
    return ("closes", day, name), f"{day},{name},{random.randint(8000, 12000) / 100}"


def rate(random, day, currency):
    return ("fx", day, currency), f"{day},EUR,{currency},{random.randint(1000, 1030) / 1000}"


def tax(random, day):
    return ("tax", day, "FR"), f"{day},FR,{random.randint(0, 35) / 100}"


def score(random, day, name):
    return ("review_data", day, name), f"{day},{name},{random.randint(1, 99)}"


def action(random, day):
    """Only D and E ever leave, so the index is never empty."""
    name = random.choice(STOCKS)
    kinds = {
        "dividend": f"{random.randint(1, 4)},,,",
        "special_dividend": f"{random.randint(1, 9)},,,",
        "split": f",{random.choice(['2', '1/3', '3/2'])},,",
        "rights_issue": f",1/4,{random.randint(40, 60)},",
    } | {"D": {"delisting": ",,,"}, "E": {"merger": "10,1/2,,A"}}.get(name, {})
    kind = random.choice(list(kinds))
    return ("actions", day, f"{name} {kind}"), f"{day},{name},{kind},{kinds[kind]}"


def selection(random, day):
    selected = max(day - timedelta(random.choice([0, 0, 1, 3, 7])), START)
    names = [random.choice("AB"), "C", random.choice("DE")]
    weights = zip(names, random.choice([(0.2, 0.3, 0.5), (0.4, 0.4, 0.2)]), strict=True)
    return ("selections", day, ""), "\n".join(f"{selected},{day},{name},{weight}" for name, weight in weights)


def market(random):
    """Each fact's rows by its kind, day and subject. A tenth of the later closes and rates are missing."""
    quoted = [(day, name) for day in DAYS for name in (*STOCKS, "USD", "GBP")]
    quoted = [(day, name) for day, name in quoted if day == START or name == "C" or random.random() > 0.1]
    return dict(
        [(close if name in STOCKS else rate)(random, day, name) for day, name in quoted]
        + [action(random, random.choice(DAYS)) for _ in range(8)]
    )


def error(random, days):
    """Any one fact on one of these days."""
    day = random.choice(days)
    return random.choice(
        [
            close(random, day, random.choice(STOCKS)),
            rate(random, day, random.choice(["USD", "GBP"])),
            tax(random, day),
            action(random, day),
            selection(random, day),
        ]
    )


def tables(facts):
    rows = {kind: [text for key, text in facts.items() if key[0] == kind] for kind in HEADINGS}
    return {kind: "\n".join([HEADINGS[kind], *lines]) for kind, lines in rows.items() if lines}


def stretches(random, count):
    """The days, cut into so many runs."""
    cuts = [0, *sorted(random.sample(range(1, len(DAYS)), count - 1)), len(DAYS)]
    return [DAYS[first:last] for first, last in pairwise(cuts)]
