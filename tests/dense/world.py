"""A small market that knows each stock's true price, and in which two stocks get most of the corporate actions.

It shares nothing with either calculator. In a *fair* world all terms are worth just what they replace, so a holder who
reinvests every dividend in full neither gains nor loses.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from tests.dense.rules import DAYS, START

EURO_RATES = {"EUR": Decimal(1), "USD": Decimal("0.8"), "GBP": Decimal("1.25"), "GBX": Decimal("0.0125")}
DIVIDENDS = ("dividend", "special_dividend", "return_of_capital", "redemption")
OFFERS = ("capital_decrease", "rights_issue")
SPLITS = ("split", "stock_dividend", "capital_reduction", "par_value_conversion")
SPIN_OFFS = ("spin_off", "stock_distribution")
REMOVALS = ("delisting", "nationalization", "insolvency", "connect_removal", "sanction_delete")
EXITS = ("merger", *REMOVALS, "substitution", "deletion")
LINES = ("identifier_change", "tendered_line")
SANCTIONS = ("sanction_freeze", "sanction_ineligible", "sanction_lifted")
MAINTENANCE = ("share_change", "factor_change")

# In the order in which their terms are set.
TYPES = (
    *LINES,
    *SANCTIONS,
    "listing_change",
    "addition",
    *SPIN_OFFS,
    *DIVIDENDS,
    *OFFERS,
    *EXITS,
    *SPLITS,
    *MAINTENANCE,
)
# For a type: those that can't be true beside it, and the chance that one is recorded all the same.
CONTRADICTIONS = (
    dict.fromkeys(EXITS, (EXITS, 0.2))
    | dict.fromkeys(LINES, (LINES, 0.1))
    | {"addition": ((*EXITS, "sanction_freeze", "sanction_ineligible"), 0.7)}
)


def figure(number, digits=15):
    return Decimal(f"{number:.{digits - 1}e}") + 0


def part(random, low, high):
    return Decimal(random.randint(low, high)) / 100


@dataclass(eq=False)
class Stock:
    name: str
    price: Decimal
    listing: dict
    currency: str
    eve: Decimal = Decimal(0)  # the price before tonight's actions
    former_name: str | None = None
    ordinary_line: tuple[str, str] | None = None  # its name and currency, while the shares are tendered
    trades_from: date = date.min
    has_traded: bool = False
    is_gone: bool = False
    is_outside: bool = True  # surely no component
    sanction: str | None = None
    was_frozen: bool = False
    exit: dict = field(default_factory=dict)  # planned, for a stock that has stopped trading
    acquirer: "Stock | None" = None
    unpriced_from: "Stock | None" = None  # its parent, if it was spun off without a price and trades only later


class World:
    def __init__(self, dice, rules, market, makers):
        self.dice, self.rules, self.market, self.makers = dice, rules, market, makers
        self.fair = market == "fair"
        self.rates, self.instruments, self.stocks, self.actions = dict(EURO_RATES), [], [], []
        for at in range(dice.random("stocks").randint(5, 8)):
            self.list_stock(f"S{at}").has_traded = True
        self.anchors = self.stocks[-2:]  # which never leave, so that there is always an index
        self.hot = self.stocks[:2]

    def list_stock(self, name, price=None):
        random, listing = self.dice.random(name), {"currency": "EUR", "country": "FR"}
        if self.dice.chance(f"{name} abroad", 0.35):
            listing = random.choice([{"currency": "USD", "country": "US"}, {"currency": "GBX", "country": "GB"}])
        if self.dice.chance(f"{name} Connect", 0.3):
            listing["china_connect"] = True
        if self.dice.chance(f"{name} exchange", 0.5):
            listing["exchange"] = "XPAR"
        if self.dice.chance(f"{name} type", 0.15):
            listing["security_type"] = "reit" if self.fair else random.choice(["reit", "adr"])
        in_euros = Decimal(random.randint(20, 200)) if price is None else price
        stock = Stock(name, in_euros / self.rates[listing["currency"]], listing, listing["currency"])
        stock.eve = stock.price
        self.instruments.append({"id": name, **listing})
        self.stocks.append(stock)
        return stock

    @property
    def listed(self):
        return [stock for stock in self.stocks if not stock.is_gone]

    def converted(self, amount, currency, into):
        return amount * self.rates[currency] / self.rates[into]

    def quote_in(self, stock, currency):
        stock.price, stock.eve = (self.converted(each, stock.currency, currency) for each in (stock.price, stock.eve))
        stock.currency = currency

    def pick(self, random, but=()):
        """Mostly one of the two stocks that everything happens to."""
        but = [*but, *(each for each in self.listed if each not in self.anchors and self.is_unvalued(each))]
        hot, listed = ([each for each in stocks if each not in but] for stocks in (self.hot, self.listed))
        return random.choice(hot if hot and random.random() < 0.75 else listed or self.anchors)

    def night(self, day):
        """Draw a date's actions, record their terms, and move the true prices by them."""
        self.day, self.leaving, self.relisted, self.gifts = day, set(), [], []
        for stock in self.stocks:
            stock.eve = stock.price
        self.plan = [
            (stock.exit["type"], stock, self.dice.random(f"{day} exit"))
            for stock in self.listed
            if stock.exit.get("on") == day
        ]
        if self.dice.chance(f"{day} actions", 0.55 if day.weekday() < 5 else 0.1):
            for slot in range(6):
                if random := self.dice.chance(f"{day} action {slot}", 0.5):
                    kind = self.draw_type(random)
                    is_harmless = kind in (*SPLITS, *LINES, *SANCTIONS) or random.random() < 0.03
                    unvalued = [each for each in self.listed if is_harmless and self.is_unvalued(each)]
                    self.plan.append((kind, random.choice([self.pick(random), *unvalued]), random))
        self.done, self.named_as_before = set(), []
        while self.plan:
            self.plan.sort(
                key=lambda each: (each[0] in LINES and each[1] in self.named_as_before, TYPES.index(each[0]))
            )
            kind, stock, random = self.plan.pop(0)
            if (kind, stock) in self.done and kind not in (*SPIN_OFFS, *DIVIDENDS, *OFFERS, *SPLITS):
                continue
            self.row = {"ex_date": day, "instrument": stock.name, "type": kind}
            if (kind, stock) in self.done:
                self.row["reference"] = f"{len(self.actions):03}"
            if (terms := self.makers[kind](self, kind, stock, random)) is not None:
                self.done.add((kind, stock))
                self.actions.append(self.row | terms)
                self._contradict(self.actions[-1])
        self._replace_the_departed()

    def _contradict(self, action):
        """A second action that can't be true beside this one. Most are held, so they come in the last days only."""
        kind, name = action["type"], action["instrument"]
        rivals, probability = CONTRADICTIONS.get(kind, ((), 0))
        if self.day >= DAYS[-3] and (random := self.dice.chance(f"{self.day} {kind} {name} contradicted", probability)):
            rival = random.choice([each for each in rivals if each != kind])
            terms = {"merger": {"amount": 50}, "addition": {"shares": 1}}.get(rival, {})
            if rival in LINES:
                terms = {"other": self.list_stock(f"L{len(self.instruments)}").name}
                self.stocks.pop()
            self.actions.append({"ex_date": self.day, "instrument": name, "type": rival} | terms)

    def draw_type(self, random):
        groups = (
            DIVIDENDS,
            OFFERS,
            SPLITS,
            SPIN_OFFS,
            ["merger"],
            EXITS,
            LINES,
            SANCTIONS,
            MAINTENANCE,
            ["addition"],
            ["listing_change"],
        )
        return random.choice(random.choices(groups, (24, 13, 14, 12, 6, 6, 6, 8, 5, 4, 3))[0])

    def _replace_the_departed(self):
        for stock in self.leaving:
            stock.is_gone, stock.exit = True, {}
        for stock in self.relisted:  # it has left the index, and can come back once it has traded
            self.quote_in(stock, "USD")
            stock.is_gone, stock.has_traded, stock.is_outside, stock.ordinary_line = False, False, True, None
        for at, stock in enumerate(self.hot):
            if stock.is_gone:
                others = [each for each in self.listed if each not in self.hot + self.anchors]
                self.hot[at] = (
                    min(others, key=lambda each: each.is_outside) if others else self.list_stock(f"S{len(self.stocks)}")
                )

    def some_shares(self, stock, random):
        """A number that is worth 5% to 20% of the start level."""
        value = 1000 * part(random, 5, 20) * (1 if self.rules["formula"] == "standard" else 1_000_000)
        return figure(value / self.converted(stock.price, stock.currency, "EUR"), 4)

    def halt_or_stop(self, day):
        """After a close: a stock may be halted for some days, or stop trading for good before its exit."""
        if random := self.dice.chance(f"{day} halt", 0.12):
            stock = self.pick(random)
            stock.trades_from = max(stock.trades_from, day + timedelta(random.randint(2, 8)))
        if day >= START and (random := self.dice.chance(f"{day} stop", 0.05)):
            stock = self.pick(random)
            if stock not in self.anchors and not stock.exit and stock.has_traded:
                kind = random.choice(
                    ["merger"] * 6 + [each for each in REMOVALS if each != "insolvency" or not self.fair]
                )
                stock.exit = {"type": kind, "on": day + timedelta(random.randint(2, 9)), "last_trading_day": day}
                acquirer = self.pick(random, but=[stock])
                stock.acquirer = acquirer if kind == "merger" and stock not in self.chain(acquirer) else None

    def givers(self, stock):
        """The stock, and all whose holders get its shares tonight. An action back to one would close a circle."""
        return [stock, *(each for giver, taker in self.gifts if taker is stock for each in self.givers(giver))]

    def is_unvalued(self, stock):
        """Whether it is either side of a spin-off that has no price yet, so that most actions on it would be held."""
        return any(
            stock in (each, each.unpriced_from) for each in self.listed if each.unpriced_from and not each.has_traded
        )

    def chain(self, stock):
        return [stock, *self.chain(stock.acquirer)] if stock else []

    def is_bound(self, stock):
        """Whether a payout would part fixed terms from the true price, which a fair world rules out."""
        return self.fair and self.is_in_a_deal(stock)

    def is_in_a_deal(self, stock):
        return any(stock in self.chain(each) for each in self.listed if each.exit)
