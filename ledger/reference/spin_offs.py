"""Spin-offs (methodology 2.1.6)."""

from collections.abc import Iterator
from decimal import Decimal

from .actions import SPIN_OFFS, Action, of_type
from .arithmetic import ZERO, IncalculableError, total
from .dividends import reinvest, withholding_rate
from .portfolio import Handout, Portfolio
from .spin_off_values import first_price, known_value, value_if_needed
from .stock import Stock


def givers_first(portfolio: Portfolio, stocks: list[Stock], gifts: list[Action]) -> Iterator[list[Stock]]:
    """These stocks and all that give them shares, in turns. So shares received take part in their own actions."""

    def givers(receivers: list[Stock]) -> list[Stock]:
        found = list(dict.fromkeys(each.stock for each in gifts if each.other in receivers))
        more = [giver for giver in found if giver not in receivers]
        return givers(receivers + more) if more else found

    waiting = list(dict.fromkeys(stocks + givers(stocks)))
    while waiting:
        receivers = {each.other for each in gifts if each.stock in waiting}
        turn = [stock for stock in waiting if stock not in receivers]
        circle = [] if turn else [stock for stock in waiting if stock in givers([stock])]
        if any(map(portfolio.has_stake, circle)):
            raise IncalculableError(f"the actions of {portfolio.night} hand shares round in a circle")
        yield turn or circle
        waiting = [stock for stock in waiting if stock not in turn + circle]


def hand_out(portfolio: Portfolio, parent: Stock, leaves: bool = False) -> None:
    """All that one parent hands out in a night. What is added comes off its price first, then what is paid as cash."""
    for action in of_type(portfolio.untreated, SPIN_OFFS):
        if action.stock is parent:
            value_if_needed(portfolio, action)
    spin_offs = portfolio.take(SPIN_OFFS, parent)
    before = parent.series_price if parent.is_held else ZERO
    taxed = [each for each in spin_offs if each.is_taxed and parent.is_held and portfolio.returns == "net"]
    tax = total(_tax(portfolio, each) for each in taxed)
    units, paid = parent.units, ZERO
    for action in spin_offs:
        value = _fall(portfolio, action)
        if action.treatment == "dividend":  # 2.1.6.2
            paid += value
        elif action.treatment == "none":
            portfolio.gain(-units * value)
        else:
            _add(portfolio, action)
    if portfolio.rules["cash_pocket"] or not leaves:
        reinvest(portfolio, parent, units * paid)
    if not tax:
        return
    if portfolio.rules["cash_pocket"]:
        portfolio.cash -= units * tax
    if portfolio.rules["cash_pocket"] or leaves or (parent.is_frozen and not portfolio.has_divisor):
        portfolio.gain(-units * tax)
    elif portfolio.has_divisor:  # a negative dividend, which raises the theoretical price until the stage is over
        parent.not_reinvested += tax
        portfolio.taxed.add(parent)
    else:
        lost = tax / (before - paid + tax)
        portfolio.gain(-parent.value * lost)
        parent.shares *= 1 - lost


def bear_tax(portfolio: Portfolio) -> None:
    """Once the divisor has followed the negative dividends, the parents fall back to the market's prices."""
    while portfolio.taxed:
        portfolio.mark(portfolio.taxed.pop())


def _fall(portfolio: Portfolio, action: Action) -> Decimal:
    """Lower the parent's price by the company's value, if that is known. Returns the fall."""
    parent, company = action.stock, action.other
    value, fall = known_value(portfolio, action), ZERO
    with parent.repricing():
        if action.amount:
            raise IncalculableError(f"{parent.name} hands out a company that was taken over for cash")
        if value is None:
            company.prices["last"] = ZERO
            portfolio.unvalued.append(Handout(parent, company, action.ratio, action.ex_date))
        else:
            fall = action.ratio * parent.converted(value, company)
        parent.adjust(action.ex_date, -fall)
    return fall


def _add(portfolio: Portfolio, action: Action) -> None:
    """The company joins the index (2.1.6.1), and the selections that have its parent (2.3.2)."""
    parent, company = action.stock, action.other
    if parent.is_held:
        if action.treatment == "temporary" and not company.is_held:
            company.temporary_since = portfolio.night
        elif action.treatment == "add" and company.temporary_since == portfolio.night:
            company.temporary_since = None
        portfolio.add(company, parent.shares * action.ratio, parent.factors)
    for rebalance in portfolio.rebalances if action.treatment == "add" else ():
        if parent in rebalance.targets:
            joining = rebalance.targets[parent] * action.ratio if rebalance.in_shares else ZERO
            rebalance.add(company, joining, rebalance.factors[parent])
            rebalance.note([Handout(parent, company, joining, action.ex_date)])
        rebalance.unshared.append(Handout(parent, company, action.ratio, action.ex_date))


def _tax(portfolio: Portfolio, action: Action) -> Decimal:
    """For each share of the parent (2.1.6.4)."""
    parent, company = action.stock, action.other
    price = company.price if company.has_traded() else first_price(portfolio, company, portfolio.night)
    price = price or known_value(portfolio, action) or ZERO
    return action.ratio * withholding_rate(portfolio, action) * parent.converted(price, company)
