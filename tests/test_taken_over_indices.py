"""Two real indices, written as their providers run them, against their published levels."""

import csv
from decimal import Decimal
from fractions import Fraction
from itertools import groupby, pairwise
from statistics import median

from ledger.api import Ledger
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared

DOW, SP500 = SHARED / "data/dow", SHARED / "data/sp500"
FAULTS = {DOW: ("2019-03-28", "no closes"), SP500: ("2024-10-01", "repeated day")}  # all that holds each


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def written(path, table):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(column for row in table for column in row)))
        writer.writeheader()
        writer.writerows(table)
    return path


def selections_of(folder):
    by_day = groupby(rows(folder / "selections.csv"), lambda row: row["rebalance_date"])
    return {day: list(members) for day, members in by_day}


def levels_of(folder, scratch, guideline, selections, actions):
    (scratch / "guideline.toml").write_text(guideline, "utf-8")
    files = {name: folder / f"{name}.csv" for name in ("instruments", "closes")}
    files["selections"] = written(scratch / "selections.csv", [row for members in selections for row in members])
    files["actions"] = written(scratch / "actions.csv", actions)
    with Ledger(scratch / "ledger.db", actor="operator") as ledger:
        code = ledger.create(scratch / "guideline.toml").code
        ledger.load(code, **files)
        remarks = ledger.run(code, accept="the source has faults of its own").remarks
        assert [(str(each.day), each.check) for each in remarks if each.status != "warning"] == [FAULTS[folder]]
        return {str(day): level for day, level in ledger.levels(code).series("PR").items()}


def basis_points_off(levels, folder):
    return [
        abs(levels[row["date"]] / Decimal(row.get("level") or row["PR"]) - 1) * 10_000
        for row in rows(folder / "expected/published.csv")
    ]


def test_the_dow_is_price_weighted_and_needs_no_selection_for_a_split(tmp_path):
    first, *later = ([row | {"shares": 1} for row in each] for each in selections_of(DOW).values())
    members = [{row["instrument"] for row in each} for each in (first, *later)]
    changes = [each for each, (before, after) in zip(later, pairwise(members), strict=True) if before != after]
    guideline = (DOW / "guideline.toml").read_text("utf-8").replace('"divisor"', '"price-weighted"')
    levels = levels_of(DOW, tmp_path, guideline, [first, *changes], rows(DOW / "actions.csv"))

    assert len(changes) == 5
    assert levels == {row["date"]: Decimal(row["PR"]) for row in rows(DOW / "expected/levels.csv")}
    assert median(basis_points_off(levels, DOW)) < Decimal("0.7")


def maintenance(selections, regular, actions, days):
    """What turns the holdings into each selection that is not regular, from the next open."""
    held, changes = {}, []
    for day, following in pairwise(days):
        for row in (row for row in actions if row["ex_date"] == day and row["instrument"] in held):
            name, ratio = row["instrument"], Fraction(row["ratio"] or 1)
            shares = held[name] if row["type"] == "spin_off" else held.pop(name)
            held[row["other"] or name] = shares * ratio
        if day not in selections:
            continue
        wanted = {row["instrument"]: Fraction(row["shares"]) for row in selections[day]}
        splits = {
            row["instrument"]: row["ratio"] for row in actions if (row["ex_date"], row["type"]) == (following, "split")
        }
        for name in sorted(held | wanted) if day not in regular else ():
            row = {"ex_date": following, "instrument": name}
            if name not in wanted:
                changes.append(row | {"type": "deletion"})
            elif name not in held:
                changes.append(row | {"type": "addition", "shares": float(wanted[name])})
            elif wanted[name] != held[name]:
                changes.append(
                    row | {"type": "share_change", "shares": float(wanted[name] * Fraction(splits.get(name, 1)))}
                )
        held = wanted
    return changes


def test_the_sp500_runs_from_nine_selections_and_its_maintenance(tmp_path):
    selections, actions = selections_of(SP500), rows(SP500 / "actions.csv")
    days = sorted({row["date"] for row in rows(SP500 / "closes.csv")})
    third_fridays = [
        "2024-03-15",
        "2024-06-21",
        "2024-09-20",
        "2024-12-20",
        "2025-03-21",
        "2025-06-20",
        "2025-09-19",
        "2025-12-19",
    ]
    regular = [days[0], *third_fridays]
    actions += maintenance(selections, regular, actions, days)
    levels = levels_of(
        SP500, tmp_path, (SP500 / "guideline.toml").read_text("utf-8"), map(selections.get, regular), actions
    )

    gaps = basis_points_off(levels, SP500)
    assert (len(selections), len(gaps)) == (66, 502)
    assert round(median(gaps), 2) <= Decimal("0.56")  # as with all 66 selections
    assert round(max(gaps), 2) <= Decimal("1.35")
