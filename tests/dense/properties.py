"""What must hold in every dense history. Each check raises AssertionError with what it found."""

from copy import deepcopy
from datetime import timedelta
from decimal import Decimal, localcontext
from itertools import pairwise
from random import Random

from ledger.domain.errors import CalculationError
from ledger.reference import arithmetic, pack
from ledger.reference.check import Audit
from ledger.store.codec import TOPICS
from projections.engine.calculation import Calculation
from projections.engine.state import State
from projections.facts.in_force import Facts
from projections.views.expected_members import expected_days
from projections.views.explanation import account_for
from projections.views.intraday import TradingDay
from tests.dense.rules import START
from tests.dense.world import DIVIDENDS, OFFERS, SPIN_OFFS

TOPIC_OF = {topic.partition(".")[0]: topic for topic in TOPICS}

# Closes and terms have 15 digits.
FLAT = Decimal("1e-8")


def recorded(events):
    """As the ledger's own values, which also proves that it would accept their terms."""
    positions = {}
    for kind, fields in events:
        if kind == "instruments":
            positions = {each["id"]: at for at, each in enumerate(fields["instruments"])}
        if kind == "closes":
            columns = {name: {positions[s]: price for s, price in fields[name].items()} for name in ("closes", "opens")}
            fields = fields | columns
        yield TOPICS[TOPIC_OF[kind]].model_validate(fields)


class Replay:
    """A history as the engine calculates it. `error` is what ended its `levels`, if anything did."""

    def __init__(self, history, events=None):
        self.history, self.events = history, events or list(history.events())
        self.recorded, self.facts = list(recorded(self.events)), Facts()
        for number, event in enumerate(self.recorded, 1):
            self.facts.apply(event, number)
        self.levels, self.members, self.checkpoints, self.error = {}, {}, {}, None
        rounds_shares, self.rebalances = "shares" in history.guideline["rounding"], []
        engine = Calculation(self.facts, record=rounds_shares)
        self.last_day = START
        try:
            for day in engine.plan_days(history.last_day):
                self.last_day = day
                self.levels[day] = engine.close(day)
                self.rebalances += engine.night.rebalances if rounds_shares and engine.night else []
                self.members[day] = set(engine.state.components)
                if events is None and history.market == "moving" and (history.seed + day.toordinal()) % 5 == 0:
                    self.checkpoints[day] = engine.save()
        except CalculationError as error:
            self.error = error
        self.days = list(self.levels)


def check_agreement(replay):
    """As `verify --independent` has it: to the last of 12 decimals."""
    stored = []
    for (kind, fields), event in zip(replay.events, replay.recorded, strict=True):
        if kind == "closes":
            fields = {name: {s: f"{price:f}" for s, price in fields[name].items()} for name in ("closes", "opens")}
        stored.append(
            (kind, event.day, fields if kind == "closes" else event.model_dump(mode="json", exclude_none=True))
        )
    stored += [(event.kind, event.day, event.model_dump(mode="json")) for event in replay.rebalances]
    stored += [("levels", day, {"levels": levels}) for day, levels in replay.levels.items()]
    audit = Audit()
    with localcontext(arithmetic.CONTEXT):
        for kind, day, fields in stored:
            audit.take(pack.Event(0, "", TOPIC_OF[kind], day, fields))
        audit.recalculate()
    assert not audit.wrong, audit.wrong[min(audit.wrong)].args[0]


def check_renaming(replay):
    """Other identifiers, in another order, and the events in another order too."""
    events, levels, random = replay.events, replay.levels, Random(replay.history.seed)
    old = [each["id"] for each in events[1][1]["instruments"]]
    names = dict(zip(old, random.sample([f"R{at}" for at in range(len(old))], len(old)), strict=True))

    def renamed(value):
        if isinstance(value, dict):
            return {renamed(key): renamed(value[key]) for key in reversed(value)} if "series" not in value else value
        if isinstance(value, list):
            return [renamed(each) for each in reversed(value)]
        return names.get(value, value) if isinstance(value, str) else value

    actions = [each for each in events if each[0] == "action"]
    shuffled = [each for each in events if each[0] != "action"] + random.sample(actions, len(actions))
    again = Replay(replay.history, [(kind, renamed(fields)) for kind, fields in shuffled]).levels
    differing = [day for day in levels | again if levels.get(day) != again.get(day)]
    assert not differing, f"{differing[0]} has {levels.get(differing[0])}, and then {again.get(differing[0])}"


def check_members(replay):
    """The members expected from a checkpoint, with no later close known, are those that the next day really has."""
    for since, day in pairwise(replay.days):
        if since in replay.checkpoints:
            known = replay.facts.changed_by(())
            for later in [each for each in known.closes if each > since]:
                del known.closes[later]
            expected = expected_days(Calculation(known, State.from_json(replay.checkpoints[since])), day)
            assert expected, f"on {day} no members are expected"
            differing = expected[-1].members ^ replay.members[day]
            assert not differing, f"on {day} {sorted(differing)} are not as expected"


def check_causes(replay):
    """With closes at theoretical prices, every move has a named cause other than the market."""
    rules, engine = replay.history.guideline, Calculation(replay.facts)
    series = "NTR" if "NTR" in rules["series"] else "GTR"
    for day in engine.plan_days(replay.days[-1]):
        if day == START:
            engine.close(day)
            continue
        account = account_for(engine, day, series)
        market = sum(row.points for row in account.causes if row.cause == "market")
        unnamed = account.level - account.previous_level - sum(row.points for row in account.causes)
        limit = Decimal("0.001") if "shares" in rules["rounding"] else FLAT
        assert abs(market) <= limit, f"on {day} a frozen market moves {series} by {market:.9f}"
        assert abs(unnamed) <= FLAT, f"on {day} {unnamed:.9f} of {series} has no cause"


def may_move(history, before, day):
    """The series that a fair history may move between two levels, by the history alone."""
    paying = [each["ex_date"] for each in history.actions if each["type"] in DIVIDENDS + OFFERS]
    for ex_date in paying:
        reopens = ex_date
        while reopens in history.closed["XHKG"] or reopens.weekday() > 4:
            reopens += timedelta(1)
        is_connected = any(each.get("china_connect") for each in history.instruments)
        if is_connected and ex_date < reopens and ex_date <= day and before < reopens:
            return {"GTR", "NTR", "PR", "LATE", "NEW"}
    is_taxed = any(
        before < each["ex_date"] <= day and each["type"] in DIVIDENDS + SPIN_OFFS for each in history.actions
    )
    return {"NTR", "PR", "LATE", "NEW"} if is_taxed else set()


def check_flat(replay):
    """In a fair history no series moves, at the close or after any tick, but for tax, dividends or Stock Connect."""
    history, days = replay.history, replay.days
    engine, random, last = Calculation(replay.facts), Random(history.seed), {}
    for before, day in zip([None, *days], engine.plan_days(max(days)), strict=False):
        still = {series: last[series] for series in last.keys() - may_move(history, before, day)} if before else {}
        moments = []
        actions = [each for each in history.actions if before and before < each["ex_date"] <= day]
        if still and actions:
            opened = deepcopy(engine, {id(replay.facts): replay.facts})
            trading = TradingDay(opened, day)
            ticks = list(history.closes.get(day, {}).items())
            moments.append(("at the open", trading.levels()))
            unpriced, traded = list(opened.market.unvalued), set()
            for stock, price in random.sample(ticks, len(ticks)):
                trading.trade(stock, price)
                traded.add(stock)
                # A parent's fall prices one company. Two have no theoretical price, and are at zero (2.1.6.1).
                at_zero = [each.parent for each in unpriced if each.parent in traded and each.company not in traded]
                if len(at_zero) == len(set(at_zero)):
                    moments.append((f"after a tick of {stock}", trading.levels()))
        last = engine.close(day)
        for moment, levels in [("at the close", last), *moments]:
            for series, level in still.items():
                assert abs(levels[series] - level) <= FLAT, (
                    f"{series} moves from {level} to {levels[series]} on {day}, {moment}"
                )


PROPERTIES = {
    "fair": {"agreement": check_agreement, "flat": check_flat, "causes": check_causes},
    "frozen": {"agreement": check_agreement, "causes": check_causes},
    "moving": {"agreement": check_agreement, "renaming": check_renaming, "members": check_members},
}


def failures(replay, only=None):
    """A sentence for each property that doesn't hold, beginning with its name."""
    for name, check in PROPERTIES[replay.history.market].items():
        try:
            if replay.days and name in (only or name).split(","):
                check(replay)
        except AssertionError as failure:
            yield f"{name}: {failure}"
        except CalculationError as error:
            yield f"{name}: {error}"
