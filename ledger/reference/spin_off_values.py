"""The value of a spun-off company (methodology 2.1.6.1). It enters at zero, unless it has or needs a price."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from .actions import DIVIDENDS, EXITS, LINE_CHANGES, OFFERS, SANCTIONS, SPIN_OFFS, SPLITS, Action, of_type
from .agenda import new_lines
from .arithmetic import ZERO, IncalculableError, total
from .dividends import buys_the_payer, waits_for_close
from .facts import days_from
from .portfolio import Portfolio
from .share_changes import offer_terms
from .stock import Stock
from .terms import present

_NEED_NO_VALUE = SPLITS | LINE_CHANGES | (SANCTIONS - EXITS) | {"dividend_confirmation"}


def known_value(portfolio: Portfolio, action: Action) -> Decimal | None:
    """The company's value on the eve: its last price, or else the one in the terms."""
    company = action.other
    if company.has_price() and all(each.company is not company for each in portfolio.unvalued):
        return company.price
    return action.price and company.converted(action.price, action.named_other)


def value_before_exits(portfolio: Portfolio) -> None:
    """The companies with a `price`, the earlier ones that are frozen or needed, and those that are bought tonight."""
    actions = portfolio.untreated
    unpriced = [each for each in of_type(actions, SPIN_OFFS) if not each.other.has_price()]
    for action in (each for each in unpriced if each.price is not None):  # of several, the lowest counts
        company = action.other
        with company.repricing():
            price = company.converted(action.price or ZERO, action.named_other)
            company.prices["last"] = min(price, company.prices.get("last", price))
    for handout in list(portfolio.unvalued):
        parent, company = handout.parent, handout.company
        frozen = company.prices.get("frozen")
        if frozen is None and not _is_needed(portfolio, parent, company):
            continue
        if (value := first_price(portfolio, company, portfolio.night) if frozen is None else frozen) is None:
            _do_without(parent, company)
            continue
        portfolio.unvalued.remove(handout)
        portfolio.mark(company, value)
        company.prices["last"] = value
        fall = handout.ratio * parent.converted(company.price, company)
        portfolio.gain(-parent.units * fall)
        parent.adjust(handout.ex_date, -fall)
    bought = [stock for each in of_type(actions, EXITS) for stock in (each.other, each.reinvest_in)]
    bought += [each.stock for each in of_type(actions, {"addition"})]
    for action in of_type(actions, SPIN_OFFS):
        if action.other in bought:
            value_if_needed(portfolio, action)


def value_if_needed(portfolio: Portfolio, action: Action) -> None:
    """A company of tonight, for the spin-off's own tax or dividend, or for another action."""
    parent, company = action.stock, action.other
    if known_value(portfolio, action) is None and _is_needed(portfolio, parent, company):
        value = first_price(portfolio, company, portfolio.night) or _implied_by_parent(portfolio, action)
        if value is None:
            _do_without(parent, company)
        else:
            company.prices["last"] = value


def _do_without(parent: Stock, company: Stock) -> None:
    if parent.is_held or company.is_held:
        raise IncalculableError(f"{company.name}, which {parent.name} hands out, has no value, and one is needed")


def _is_needed(portfolio: Portfolio, parent: Stock, company: Stock) -> bool:
    """Whether one of the actions that are left tonight depends on the company's value."""
    has_total_return = any(each.get("return") in ("net", "gross") for each in portfolio.rules["series"].values())

    def needs(action: Action) -> bool:
        if action.stock is parent and action.type in SPIN_OFFS:
            return action.is_taxed or action.treatment == "dividend"
        if action.stock is parent and action.type in DIVIDENDS:
            is_reinvested = (has_total_return or not action.is_regular) and not waits_for_close(portfolio, action)
            return is_reinvested and buys_the_payer(portfolio, parent)
        named = (action.stock, action.other, action.reinvest_in)
        return action.type not in _NEED_NO_VALUE and (parent in named or company in named)

    return portfolio.is_price_weighted or any(map(needs, portfolio.untreated))


def first_price(portfolio: Portfolio, company: Stock, night: date) -> Decimal | None:
    """The company's open on the coming calculation day, or else its close, as it was before that night's actions."""
    days, line, lines = days_from(night, portfolio.facts.next_calculation_day(night)), company, []
    changed, can_be_undone = {each.parent for each in portfolio.unvalued}, True
    price = company.prices.get("unread")
    price = price and _undone(portfolio, [(night, company)], price, company.quoted_on)
    for day in days:
        actions = portfolio.agenda.night(day)
        line = new_lines(actions).get(line, line) if day > night else line
        lines.append((day, line))
        # Not in another currency. Nor its own spin-off, if that company has no value, or one that changes before then.
        handed_out = [each for each in of_type(actions, SPIN_OFFS) if each.stock is line]
        is_unknown = any(e.other in changed or _value_handed_out(portfolio, e, day) is None for e in handed_out)
        can_be_undone &= not is_unknown and line.listing.get("currency") == company.listing.get("currency")
        can_be_undone &= not any(_changes_currency(each) for each in actions if each.stock is line)
        changed.update(each.stock for each in actions)
        closes, opens = portfolio.facts.quotes(day)
        if quote := (opens.get(line.name) if day == days[-1] else None) or closes.get(line.name):
            price = _undone(portfolio, lines, quote, day) if can_be_undone else None
    return price


def _changes_currency(action: Action) -> bool:
    """Whether it gives its stock another currency, or has done so earlier tonight."""
    if action.type != "listing_change" or not action.currency:
        return False
    return action.currency != action.stock.listing.get("currency") or action.stock.currency_since == action.ex_date


def _value_handed_out(portfolio: Portfolio, action: Action, night: date) -> Decimal | None:
    action = replace(action, other=present(action.other))
    value = known_value(portfolio, action)
    return first_price(portfolio, action.other, night) if value is None else value


def _undone(
    portfolio: Portfolio, lines: list[tuple[date, Stock]], price: Decimal, quoted_on: date, but: Action | None = None
) -> Decimal:
    """A stock's price before the actions of some nights, from its price after them. Each night comes with its line."""
    for night, stock in reversed(lines):
        actions = [each for each in portfolio.agenda.night(night) if each.stock is stock and each != but]
        actions = [each for each in actions if each.ex_date <= quoted_on]
        for action in of_type(actions, SPLITS):
            price *= action.split_factor
        paid = total(action.per_share(action.amount) for action in of_type(actions, DIVIDENDS))
        for action in of_type(actions, SPIN_OFFS):
            value = _value_handed_out(portfolio, action, night) or ZERO
            paid += action.ratio * stock.converted(value, action.other)
        close = price + paid  # the previous close, as far as it is known, which an offer is tested against
        for action in reversed(of_type(actions, OFFERS)):
            new_shares, cash = offer_terms(action, close)
            price = price * (1 + new_shares) - cash
        price += paid
    return price


def _implied_by_parent(portfolio: Portfolio, action: Action) -> Decimal | None:
    """The formula of 2.1.6.1, if the parent's open is recorded."""
    parent, coming = action.stock, portfolio.facts.next_calculation_day(portfolio.night)
    opened = portfolio.facts.quotes(coming)[1].get(parent.name)
    if opened is None or not parent.has_price() or "frozen" in parent.prices:
        return None
    opened = _undone(portfolio, [(day, parent) for day in days_from(portfolio.night, coming)], opened, coming, action)
    return action.other.converted(max(ZERO, parent.price - opened), parent) / action.ratio


def value_at_close(portfolio: Portfolio, theoretical: dict[Stock, Decimal], opens: dict[str, Decimal]) -> None:
    """A company that entered at zero gets a value, from its own trading or from its parent's open."""
    for handout in [each for each in portfolio.unvalued if each.company.has_traded()]:
        parent, company = handout.parent, handout.company
        fall = handout.ratio * parent.converted(opens.get(company.name, company.price), company)
        if parent in theoretical:
            theoretical[parent] -= fall
        for basis in parent.prices:
            if basis == "frozen" or parent.closed_on < handout.ex_date:
                parent.prices[basis] -= fall
        portfolio.unvalued.remove(handout)
    parents = [each.parent for each in portfolio.unvalued]
    for handout in list(portfolio.unvalued):
        parent, company = handout.parent, handout.company
        if parent.closed_on >= handout.ex_date and "frozen" not in parent.prices:
            if parent.name in opens and parent in theoretical and parents.count(parent) == 1:
                fall = max(ZERO, theoretical[parent] - opens[parent.name])
                company.prices["last"] = company.converted(fall, parent) / handout.ratio
            portfolio.unvalued.remove(handout)
