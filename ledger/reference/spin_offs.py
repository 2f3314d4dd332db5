"""Spin-offs (methodology 2.1.6)."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from .actions import DIVIDENDS, EXITS, LINE_CHANGES, OFFERS, SPIN_OFFS, SPLITS, Action, of_type
from .arithmetic import ZERO, IncalculableError, rounded, total
from .dividends import reinvest, withholding_rate
from .facts import days_from
from .market import Handout, Market
from .portfolio import Portfolio
from .share_changes import offer_terms

_NEED_NO_VALUE = SPLITS | LINE_CHANGES | {"sanction_freeze", "sanction_ineligible", "sanction_lifted"}


def hand_out(
    portfolio: Portfolio, spin_offs: list[Action], untreated: list[Action], night: date, leaves: bool = False
) -> None:
    """All that one parent hands out in a night. What is added comes off its price first, then what is paid as cash."""
    market, parent = portfolio.market, spin_offs[0].instrument
    for action in spin_offs:
        _value_if_needed(portfolio, action, [each for each in untreated + spin_offs if each is not action], night)
    is_held = parent in portfolio.shares
    before = portfolio.price(parent) if is_held else ZERO
    taxed = [each for each in spin_offs if each.is_taxed and is_held and portfolio.returns == "net"]
    tax = total(_tax(market, each, night) for each in taxed)
    units, paid = portfolio.units(parent), ZERO
    for action in spin_offs:
        value = _fall(portfolio, action)
        if action.treatment == "dividend":  # 2.1.6.2
            paid += value
        elif action.treatment == "none":
            portfolio.gain(-units * value)
        else:
            _add(portfolio, action, night)
    if paid and is_held and (portfolio.rules["cash_pocket"] or not leaves):
        reinvest(portfolio, parent, units * paid)
    if not tax:
        return
    if portfolio.rules["cash_pocket"]:
        portfolio.cash -= units * tax
    if portfolio.rules["cash_pocket"] or leaves or (parent in portfolio.frozen and not portfolio.has_divisor):
        portfolio.gain(-units * tax)
    elif portfolio.has_divisor:  # a negative dividend, which raises the theoretical price until the stage is over
        portfolio.not_reinvested[parent] = portfolio.not_reinvested.get(parent, ZERO) + tax
        portfolio.taxed.add(parent)
    else:
        lost = tax / (before - paid + tax)
        portfolio.gain(-portfolio.value_of(parent) * lost)
        portfolio.shares[parent] *= 1 - lost


def bear_tax(portfolio: Portfolio) -> None:
    """Once the divisor has followed the negative dividends, the parents fall back to the market's prices."""
    while portfolio.taxed:
        portfolio.mark(portfolio.taxed.pop())


def _fall(portfolio: Portfolio, action: Action) -> Decimal:
    """Lower the parent's price by the company's value, if that is known. Returns the fall."""
    market, parent, company = portfolio.market, action.instrument, action.other
    value = known_value(market, action)
    if value is None:
        market.carried[company] = ZERO
        market.unvalued.append(Handout(parent, company, action.ratio, action.ex_date))
        return ZERO
    try:
        fall = action.ratio * market.in_currency_of(parent, value, market.listing(company)["currency"])
    except IncalculableError:
        market.carried.pop(parent, None)
        return ZERO
    portfolio.adjust(parent, action.ex_date, -fall)
    return fall


def _add(portfolio: Portfolio, action: Action, night: date) -> None:
    """The company joins the index (2.1.6.1), and the selections that have its parent (2.3.2)."""
    parent, company = action.instrument, action.other
    if parent in portfolio.shares:
        if action.treatment == "temporary" and company not in portfolio.shares:
            portfolio.temporary[company] = night
        elif action.treatment == "add" and portfolio.temporary.get(company) == night:
            del portfolio.temporary[company]
        portfolio.add(company, portfolio.shares[parent] * action.ratio, portfolio.factors[parent])
    for rebalance in portfolio.rebalances if action.treatment == "add" else ():
        if parent in rebalance.targets:
            rebalance.factors.setdefault(company, rebalance.factors[parent])
            joining = rebalance.targets[parent] * action.ratio if rebalance.in_shares else ZERO
            rebalance.targets[company] = rebalance.targets.get(company, ZERO) + joining
            rebalance.given.append(Handout(parent, company, joining, action.ex_date))
        rebalance.unshared.append(Handout(parent, company, action.ratio, action.ex_date))


def _tax(market: Market, action: Action, night: date) -> Decimal:
    """For each share of the parent (2.1.6.4)."""
    company = action.other
    price = market.price(company) if company in market.closed_on else first_price(market, company, night)
    price = (known_value(market, action) or ZERO) if price is None else price
    rate = withholding_rate(market, action)
    return action.ratio * rate * market.in_currency_of(action.instrument, price, market.listing(company)["currency"])


def known_value(market: Market, action: Action) -> Decimal | None:
    """The company's value on the eve: its last price, or else the one in the terms."""
    is_priced = market.has_price(action.other) and all(each.company != action.other for each in market.unvalued)
    if action.price is not None and (action.treatment == "dividend" or not is_priced):
        return action.price
    return market.price(action.other) if is_priced else None


def value_where_needed(portfolio: Portfolio, actions: list[Action], night: date) -> None:
    """A company without a price enters at zero, unless another action depends on its value."""
    market = portfolio.market
    for action in sorted(of_type(actions, SPIN_OFFS), key=lambda each: each.price or ZERO):
        if action.price is not None and not market.has_price(action.other):
            market.carried[action.other] = action.price
    for handout in list(market.unvalued):
        if _is_needed(portfolio, handout.parent, handout.company, actions):
            value = first_price(market, handout.company, night)
            if value is None:
                _do_without(portfolio, handout.parent, handout.company)
                continue
            market.unvalued.remove(handout)
            portfolio.revalue(handout.company, value)
            market.carried[handout.company] = value
            fall = handout.ratio * market.price_of(handout.company, handout.parent)
            portfolio.gain(-portfolio.units(handout.parent) * fall)
            portfolio.adjust(handout.parent, handout.ex_date, -fall)
    named = {each.other for each in of_type(actions, EXITS)} | {
        each.instrument for each in of_type(actions, {"addition"})
    }
    for action in of_type(actions, SPIN_OFFS):
        if action.other in named:
            _value_if_needed(portfolio, action, [each for each in actions if each is not action], night)


def _value_if_needed(portfolio: Portfolio, action: Action, others: list[Action], night: date) -> None:
    market, parent, company = portfolio.market, action.instrument, action.other
    by_itself = parent in portfolio.shares and (action.is_taxed or action.treatment == "dividend")
    by_others = _is_needed(portfolio, parent, company, others)
    if known_value(market, action) is None and (by_others or by_itself):
        value = first_price(market, company, night)
        if value is None:
            value = _implied_by_parent(market, action, night)
        if value is None:
            _do_without(portfolio, parent, company)
        else:
            market.carried[company] = value


def _do_without(portfolio: Portfolio, parent: str, company: str) -> None:
    if parent in portfolio.shares or company in portfolio.shares:
        raise IncalculableError(f"{company}, which {parent} hands out, has no value, and another action needs one")


def _is_needed(portfolio: Portfolio, parent: str, company: str, actions: list[Action]) -> bool:
    def needs(action: Action) -> bool:
        if action.type in _NEED_NO_VALUE or action.type == "dividend_confirmation":
            return False
        if action.instrument == parent and action.type in SPIN_OFFS:
            return action.is_taxed or action.treatment == "dividend"
        if action.instrument == parent and action.type in DIVIDENDS:
            return _buys_the_payer(portfolio, action)
        return bool({parent, company} & {action.instrument, action.other, action.reinvest_in})

    return portfolio.rules["formula"] == "price-weighted" or any(map(needs, actions))


def _buys_the_payer(portfolio: Portfolio, dividend: Action) -> bool:
    rules = portfolio.rules
    if portfolio.has_divisor or rules["cash_pocket"] or dividend.instrument in portfolio.frozen:
        return False
    has_total_return = any(series.get("return") in ("net", "gross") for series in rules["series"].values())
    return not dividend.is_regular or (has_total_return and rules.get("reinvest_dividends") != "close")


def first_price(market: Market, company: str, night: date) -> Decimal | None:
    """The company's open on the coming calculation day, or else its close, as it was before tonight's actions."""
    days = days_from(night, market.facts.next_calculation_day(night))
    names = [company]
    for day in days:
        moves = [each.other for each in of_type(market.agenda.night(day), LINE_CHANGES) if each.instrument == names[-1]]
        names.append(moves[0] if moves and day > night else names[-1])
    for count in range(len(days), 0, -1):
        closes, opens = market.facts.quotes(days[count - 1])
        quoted = (opens if count == len(days) and names[count] in opens else closes).get(names[count])
        if quoted and _can_be_undone(market, names[1 : count + 1], days):
            price = rounded(Decimal(quoted), market.facts.guideline(days[-1])["rounding"].get("price"))
            for at in reversed(range(count)):
                price = _undone(market, names[at + 1], price, days[at], days[count - 1])
            return price
    if company not in market.unread:
        return None
    return _undone(market, company, market.unread[company], night, market.unread_on.get(company, date.min))


def _can_be_undone(market: Market, names: list[str], days: list[date]) -> bool:
    """Not if the company hands out a stock that has no value, or whose price changes before that night."""
    changed = {each.parent for each in market.unvalued}
    for name, day in zip(names, days, strict=False):
        for each in of_type(market.agenda.night(day), SPIN_OFFS):
            if each.instrument == name and (each.other in changed or _value_handed_out(market, each, day) is None):
                return False
        changed.update(each.instrument for each in market.agenda.night(day))
    return True


def _value_handed_out(market: Market, action: Action, night: date) -> Decimal | None:
    action = replace(action, other=market.present_name(action.other))
    value = known_value(market, action)
    return first_price(market, action.other, night) if value is None else value


def _undone(
    market: Market, stock: str, price: Decimal, night: date, quoted_on: date, but: Action | None = None
) -> Decimal:
    """The price before a night's actions, from the price after them."""
    actions = [each for each in market.agenda.night(night) if each.instrument == stock and each != but]
    actions = [each for each in actions if each.ex_date <= quoted_on]
    for action in of_type(actions, SPLITS):
        price *= action.split_factor
    for action in reversed(of_type(actions, OFFERS)):
        new_shares, cash = offer_terms(market, action, price)
        price = price * (1 + new_shares) - cash
    for action in of_type(actions, DIVIDENDS):
        price += market.in_currency_of(stock, action.amount, action.currency)
    for action in of_type(actions, SPIN_OFFS):
        value = _value_handed_out(market, action, night)
        price += action.ratio * market.in_currency_of(stock, value or ZERO, market.listing(action.other)["currency"])
    return price


def _implied_by_parent(market: Market, action: Action, night: date) -> Decimal | None:
    """The formula of 2.1.6.1, if the parent's open is recorded."""
    parent, days = action.instrument, days_from(night, market.facts.next_calculation_day(night))
    opened = market.facts.quotes(days[-1])[1].get(parent)
    if opened is None or parent not in market.carried or parent in market.imposed:
        return None
    price = rounded(Decimal(opened), market.facts.guideline(days[-1])["rounding"].get("price"))
    for day in reversed(days):
        price = _undone(market, parent, price, day, days[-1], but=action)
    fall = max(ZERO, market.price(parent) - price)
    return market.in_currency_of(action.other, fall, market.listing(parent)["currency"]) / action.ratio


def value_at_close(market: Market, theoretical: dict[str, Decimal], opens: dict[str, Decimal]) -> None:
    """A company that entered at zero gets a value, from its own trading or from its parent's open."""
    for handout in [each for each in market.unvalued if each.company in market.closed_on]:
        parent, company = handout.parent, handout.company
        price = opens.get(company, market.price(company))
        fall = handout.ratio * market.in_currency_of(parent, price, market.listing(company)["currency"])
        is_halted = market.closed_on.get(parent, date.min) < handout.ex_date
        for prices in (theoretical, market.imposed, *[market.carried] * is_halted):
            if parent in prices:
                prices[parent] -= fall
        market.unvalued.remove(handout)
    parents = [each.parent for each in market.unvalued]
    for handout in list(market.unvalued):
        parent = handout.parent
        if market.closed_on.get(parent, date.min) >= handout.ex_date and parent not in market.imposed:
            if parent in opens and parent in theoretical and parents.count(parent) == 1:
                fall = max(ZERO, theoretical[parent] - opens[parent])
                fall = market.in_currency_of(handout.company, fall, market.listing(parent)["currency"])
                market.carried[handout.company] = fall / handout.ratio
            market.unvalued.remove(handout)
