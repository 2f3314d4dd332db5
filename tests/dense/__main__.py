"""Check any number of dense histories: `python -m tests.dense 5000`. `--show SEED` shrinks one that fails."""

import argparse
import re
import sys
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from itertools import combinations, groupby
from operator import itemgetter

from ledger.domain.actions import TERMS_BY_TYPE
from tests.dense.history import generate, market_of
from tests.dense.properties import Replay, failures
from tests.dense.rules import DAYS, START


def shrunk(seed, only):
    """The history's first failure, with every chance left out that it doesn't depend on."""
    history, without = generate(seed, market_of(seed)), frozenset()
    failure = next(failures(Replay(history), only), None)
    size = 32 if failure else 0
    while size:
        chances, before = history.chances[::-1], without
        for at in range(0, len(chances), size):
            fewer = without | set(chances[at : at + size]).intersection(history.chances)
            if fewer != without:
                smaller = generate(seed, history.market, fewer, min(_day_in(failure) + timedelta(9), DAYS[-1]))
                if again := next(failures(Replay(smaller), failure.partition(":")[0]), None):
                    history, without, failure = smaller, fewer, again
        size = size // 4 or int(size > 1 or without != before)
    return history, failure


def _day_in(failure):
    return min(map(date.fromisoformat, re.findall(r"\d{4}-\d\d-\d\d", failure)), default=DAYS[-1])


def describe(history, failure):
    """The failure, and the facts that lead up to it."""
    if failure is None:
        return f"Seed {history.seed} passes."
    last = str(_day_in(failure))
    lines = [(str(day), f"{name} is closed") for name, days in history.closed.items() for day in days]
    lines += [(str(each["ex_date"]), _plain(each).partition(" ")[2]) for each in history.actions]
    lines += [(str(each["day"]), f"{kind} {_plain(each).partition(' ')[2]}") for kind, each in history.others]
    named = set(re.findall(r"[SNL]\d+", " ".join(text for _, text in lines if not text.startswith("selection"))))
    before = None
    for day, closes in history.closes.items():
        quotes = [{s: p for s, p in each.items() if s in named} for each in (closes, history.opens[day])]
        is_near = any(abs((day - each["ex_date"]).days) < 2 for each in history.actions)
        if quotes != before and (history.market != "moving" or is_near or str(day) in (last, str(START))):
            lines.append(
                (str(day), f"  closes {_plain(quotes[0]) or 'none'}" + f"; opens {_plain(quotes[1])}" * bool(quotes[1]))
            )
        before = quotes
    rules = {key: value for key, value in history.guideline.items() if key not in ("code", "name", "currency")}
    listings = [_plain(each) for each in history.instruments if len(each) > 3 or each["currency"] != "EUR"]
    dated = [
        f"{day} {text}" for day, text in sorted(lines, key=lambda line: line[0]) if day <= last or "closes" not in text
    ]
    return "\n".join([f"Seed {history.seed}, {history.market}. {failure}", _plain(rules), *listings, *dated])


def _plain(fields):
    return " ".join(
        f"{key}=({_plain(v)})" if isinstance(v, dict) else f"{key}={v:.7g}" if isinstance(v, Decimal) else f"{key}={v}"
        for key, v in fields.items()
    )


def collisions(history, last):
    """The pairs of types that met on one stock and date, up to the last day that was calculated or held."""
    nights = {}
    for each in history.actions:
        if START < each["ex_date"] <= last:
            for stock in {each["instrument"], each.get("other")} - {None}:
                nights.setdefault((each["ex_date"], stock), set()).add(each["type"])
    return {pair for types in nights.values() for pair in combinations(sorted(types), 2)}


def _kind_of(error):
    words = re.sub(r"[SNL]?\d[\d.e+-]*", "_", str(error).partition(". ")[0].partition(": give")[0])
    return re.sub(rf"\b({'|'.join(TERMS_BY_TYPE)}|[GN]TR|PR)\b", "_", words)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=100)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--show", type=int, nargs="+", metavar="SEED")
    parser.add_argument("--only", metavar="PROPERTY,...")
    options = parser.parse_args()
    if options.show:
        return print(*(describe(*shrunk(seed, options.only)) for seed in options.show), sep="\n\n")
    counts, holds, pairs = Counter(), Counter(), set()
    for seed in range(options.first, options.first + options.count):
        if seed % 250 == 0:
            print(f"At seed {seed}, with {holds.total()} held so far", file=sys.stderr, flush=True)
        history = generate(seed, market_of(seed))
        replay = Replay(history)
        days, error = replay.days, replay.error
        if found := list(failures(replay, options.only)):
            counts["failed"] += 1
            print(*(f"Seed {seed}, {history.market}. {failure}" for failure in found), sep="\n", flush=True)
            continue
        counts.update(
            passed=1, days=len(days), actions=sum(a["ex_date"] <= max(days, default=START) for a in history.actions)
        )
        holds.update([_kind_of(error)] if error else [])
        pairs |= collisions(history, replay.last_day)
    print("{passed} passed and {failed} failed, with {days} days and {actions} actions.".format_map(counts))
    unmet = sorted(set(combinations(sorted(TERMS_BY_TYPE), 2)) - pairs)
    print(f"{len(pairs)} pairs of types met on one stock and date, and these did not:")
    for kind, group in groupby(unmet, key=itemgetter(0)):
        print(f"  {kind} with {', '.join(other for _, other in group)}")
    print(f"{holds.total()} histories ended in a hold:")
    print(*(f"{count:6} {cause}" for cause, count in holds.most_common()), sep="\n")
    return bool(counts["failed"])


if __name__ == "__main__":
    sys.exit(main())
