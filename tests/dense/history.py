"""A seeded dense history, as the events that a ledger would hold."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from tests.dense import rules as rulebook
from tests.dense.dice import Dice
from tests.dense.rules import DAYS, START, WEEKDAYS
from tests.dense.terms import MAKERS
from tests.dense.world import World, figure, part

TAX = {"": "0.25", "reit": "0.3", "interest_on_capital": "0.15", "pid": "0.2", "imputed": "0.15", "company": "0.28"}


@dataclass
class History:
    seed: int
    market: str
    last_day: date
    chances: list[str]  # the labels of those that came up
    guideline: dict
    instruments: list[dict]
    actions: list[dict]
    closed: dict[str, set[date]]
    others: list[tuple[str, dict]]  # each a kind of event, and its fields
    closes: dict[date, dict[str, Decimal]] = field(default_factory=dict)
    opens: dict[date, dict[str, Decimal]] = field(default_factory=dict)

    def events(self):
        """Each a kind and its fields, with closes by instrument."""
        yield "creation", {"day": START, "guideline": self.guideline}
        yield "instruments", {"day": START, "instruments": self.instruments}
        for calendar, days in self.closed.items():
            period = {"day": date(2023, 1, 1), "last_day": date(2024, 12, 31)}
            yield "calendar", {"calendar": calendar, "closed": sorted(days), **period}
        for country, extra in (("FR", 0), ("US", Decimal("0.05")), ("GB", Decimal("-0.1"))):
            for tax_class, rate in TAX.items():
                yield "tax", {"day": DAYS[0], "country": country, "tax_class": tax_class, "rate": Decimal(rate) + extra}
        yield "tax", {"day": DAYS[30], "country": "FR", "rate": "0.128"}
        for day, closes in self.closes.items():
            yield "closes", {"day": day, "closes": closes, "opens": self.opens[day]}
        for action in self.actions:
            if action["type"] == "substitution":
                yield "discretion", {"day": action["ex_date"], "reason": "synthetic", "substitution": action}
            else:
                yield "action", {"day": action["ex_date"], "action": action}
        yield from self.others


def market_of(seed):
    """In a frozen market, closes are at theoretical prices. In a fair one, no terms gain or lose anything either."""
    return ("fair", "frozen", "moving", "moving")[seed % 4]


def generate(seed, market, without=frozenset(), last_day=DAYS[-1]):
    """For a smaller history, `without` has the labels of chances that must not come up."""
    dice, fair = Dice(seed, without), market == "fair"
    rules = rulebook.guideline(dice, market)
    world = World(dice, rules, market, MAKERS)
    others = rulebook.amendment(dice, rules, fair) + rulebook.suspension(dice)
    closed = rulebook.closures(dice)
    history = History(seed, market, last_day, dice.taken, rules, world.instruments, world.actions, closed, others)
    first_selected = DAYS[1] if dice.chance("selected before the start", 0.25) else START
    rebalance_days = set()
    for day in DAYS[: DAYS.index(last_day) + 1]:
        if day > DAYS[0]:
            world.night(day)
        if day in WEEKDAYS:
            _trade(history, world, day)
        if day == first_selected:
            others.append(_selection(world, day, START, dice.random("first selection")))
        elif day in WEEKDAYS and day >= DAYS[2] and (random := dice.chance(f"{day} selection", 0.11)):
            rebalance_day = day + timedelta(random.choice([0, 1, 3, 4, 7, 9]))
            if rebalance_day > START and rebalance_day not in rebalance_days:
                rebalance_days.add(rebalance_day)
                others.append(_selection(world, day, rebalance_day, random))
    if market == "moving":
        others += _holds_accepted_in_release_1_0(history, dice)
    return history


def _trade(history, world, day):
    dice, is_moving = world.dice, history.market == "moving"
    random = dice.random(f"{day} closes")
    if day == DAYS[0] or (is_moving and dice.chance(f"{day} rates", 0.6)):
        for currency in ("USD", "GBP") if day > DAYS[0] else ():
            world.rates[currency] = figure(world.rates[currency] * part(random, 98, 102), 5)
        world.rates["GBX"] = world.rates["GBP"] / 100
        dollar, pound = world.rates["USD"], world.rates["GBP"]
        pounds = random.choice(
            [{"GBP/EUR": pound}, {"EUR/GBP": figure(1 / pound)}, {"GBP/USD": figure(pound / dollar)}]
        )
        history.others.append(("fx", {"day": day, "rates": {"USD/EUR": dollar} | pounds}))
    closes, opens, has_opens = {}, {}, dice.chance(f"{day} opens", 0.4)
    for stock in world.listed:
        if day >= stock.trades_from and not stock.exit:
            random = dice.random(f"{day} {stock.name}") if is_moving else None
            if has_opens:
                opens[stock.name] = figure(stock.price * part(random, 99, 101), 6) if is_moving else figure(stock.price)
            if is_moving:
                stock.price = figure(stock.price * part(random, 96, 104), 6)
            closes[stock.name], stock.has_traded = figure(stock.price), True
    if closes:
        history.closes[day], history.opens[day] = closes, opens
    world.halt_or_stop(day)


def _selection(world, day, rebalance_day, random):
    candidates = [each for each in world.listed if each.has_traded and each not in world.anchors]
    chosen = world.anchors + [each for each in candidates if random.random() < (0.9 if each in world.hot else 0.6)]
    selection = {"selection_date": day, "rebalance_date": rebalance_day}
    if random.random() < 0.2:
        selection["shares"] = {each.name: world.some_shares(each, random) for each in chosen}
    else:
        selection["weights"] = {each.name: part(random, 10, 30) for each in chosen}
    if random.random() < 0.3:
        selection["fixing_date"] = day + timedelta(random.randint(0, (rebalance_day - day).days))
    if world.dice.chance(f"{day} factors", 0.5):
        selection["free_floats"] = {each.name: part(random, 40, 100) for each in chosen}
        selection["cap_factors"] = {each.name: part(random, 40, 100) for each in chosen[::2]}
    for each in chosen:
        each.is_outside = False
    return "selection", {"day": day, "selection": selection}


def _holds_accepted_in_release_1_0(history, dice):
    findings = [
        (action["ex_date"] - timedelta(1), "acquirer's shares", action["instrument"])
        for action in history.actions
        if action["type"] == "merger" and "last_trading_day" in action
    ]
    after_holidays = {day + timedelta(1) for day in history.closed["weekdays"]} - history.closed["weekdays"]
    findings += [(day, "order of actions", "S0") for day in sorted(after_holidays) if day.weekday() < 5]
    return [
        (
            "acceptance",
            {
                "day": day,
                "reason": "as 1.0",
                "finding": {"day": day, "check": check, "subject": subject, "message": ""},
            },
        )
        for day, check, subject in findings
        if dice.chance(f"{day} accepted {check}", 0.1)
    ]
