"""Cash dividends and their tax (methodology 2.1.1)."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from .actions import Action
from .arithmetic import ONE, ZERO, IncalculableError
from .market import Market
from .portfolio import Debt, Estimate, Portfolio

RECEIPTS = ("adr", "gdr", "depository_receipt")


def tax_rate(market: Market, action: Action, tax_class: str = "") -> Decimal:
    """The table's rate on the ex-date, for the stock's country."""
    country = market.listing(action.instrument)["country"]
    rates = market.facts.taxes[country, tax_class]
    since = max((day for day in rates if day <= action.ex_date), default=None)
    if since is None:
        raise IncalculableError(f"{country} has no {tax_class or 'withholding'} tax rate on {action.ex_date}")
    return rates[since]


def withholding_rate(market: Market, dividend: Action) -> Decimal:
    """The rate before the national exceptions."""
    listing = market.listing(dividend.instrument)
    if dividend.tax_rate is not None:
        return dividend.tax_rate
    if dividend.tax_class:  # Brazil, 2.1.1.3.2
        return tax_rate(market, dividend, dividend.tax_class)
    if dividend.type == "return_of_capital":  # 2.1.1.3.7
        return ZERO
    has_reit_rate = any(day <= dividend.ex_date for day in market.facts.taxes[listing["country"], "reit"])
    has_reit_rate &= not dividend.property_income
    return tax_rate(market, dividend, "reit" if listing.get("security_type") == "reit" and has_reit_rate else "")


def effective_rate(market: Market, dividend: Action) -> Decimal:
    rate, amount = withholding_rate(market, dividend), dividend.amount or ONE
    if dividend.imputation_credit:  # New Zealand, 2.1.1.3.9
        company = tax_rate(market, dividend, "company")
        imputed = min(ONE, dividend.imputation_credit * (1 - company) / company / amount)
        return imputed * tax_rate(market, dividend, "imputed") + (1 - imputed) * rate
    if dividend.property_income:  # United Kingdom, 2.1.1.3.6
        part = dividend.property_income / amount
        return part * tax_rate(market, dividend, "pid") + (1 - part) * rate
    return rate * (1 - dividend.franking - dividend.conduit_income / amount)  # Australia, 2.1.1.3.1


def reinvested(portfolio: Portfolio, dividend: Action) -> tuple[Decimal, Decimal]:
    """The part of a dividend that the series keeps, and the fee that then comes off (2.1.1, 2.1.1.3.5)."""
    is_receipt = portfolio.market.listing(dividend.instrument).get("security_type") in RECEIPTS
    if portfolio.returns == "price" and dividend.is_regular:
        return ZERO, ZERO
    if portfolio.returns == "net" or is_receipt:
        return 1 - effective_rate(portfolio.market, dividend), dividend.fee
    return ONE, dividend.fee


def go_ex(portfolio: Portfolio, dividends: list[Action], night: date) -> Decimal:
    """Lower one stock's price by its dividends. Returns what the series earns, per share."""
    market, earned = portfolio.market, ZERO
    for dividend in dividends:
        stock = dividend.instrument
        key = (dividend.ex_date, stock, dividend.reference)
        confirmation = market.agenda.confirmations.get(key) if dividend.estimated else None
        if confirmation and confirmation.takes_effect <= market.facts.next_calculation_day(night):
            dividend, confirmation = replace(dividend, amount=confirmation.amount), None
        try:
            gross = market.in_currency_of(stock, dividend.amount, dividend.currency)
        except IncalculableError:  # outside the index, this matters only if the price is needed
            if stock in portfolio.shares:
                raise
            market.carried.pop(stock, None)
            continue
        portfolio.adjust(stock, dividend.ex_date, -gross)
        if stock in portfolio.shares:
            part, fee = reinvested(portfolio, dividend)
            net = market.in_currency_of(stock, max(ZERO, dividend.amount * part - fee), dividend.currency)
            earned += net
            portfolio.not_reinvested[stock] = portfolio.not_reinvested.get(stock, ZERO) + gross - net
            if confirmation:
                currency = dividend.currency or market.listing(stock)["currency"]
                units = portfolio.units(stock) / market.fx(stock) * part
                portfolio.estimates[key] = Estimate(dividend.amount, currency, units, portfolio.closing_level)
    return earned


def pay(portfolio: Portfolio, dividends: list[Action], night: date) -> None:
    """The dividends of one stock that stays (2.1.1.1, 2.1.1.2)."""
    stock = dividends[0].instrument
    if is_postponed(portfolio.market, stock, night):
        if amount := go_ex(portfolio, dividends, night):
            portfolio.gain(-portfolio.units(stock) * amount)
            portfolio.debts.append(Debt(stock, portfolio.shares[stock] * amount, ZERO, is_offer=False))
        return
    waits = portfolio.rules.get("reinvest_dividends") == "close"
    if amount := go_ex(portfolio, [each for each in dividends if waits and each.is_regular], night):
        portfolio.due_at_close[stock] = portfolio.due_at_close.get(stock, ZERO) + portfolio.units(stock) * amount
        portfolio.cash += portfolio.units(stock) * amount
    if amount := go_ex(portfolio, [each for each in dividends if not (waits and each.is_regular)], night):
        reinvest(portfolio, stock, portfolio.units(stock) * amount)


def reinvest(portfolio: Portfolio, stock: str, value: Decimal) -> None:
    """Into the cash pocket (1.2.1.1), or the stock itself (2.1.1.1). Otherwise `balance` spreads it (2.1.1.2)."""
    if portfolio.rules["cash_pocket"]:
        portfolio.cash += value
    elif value and not portfolio.has_divisor and stock in portfolio.shares.keys() - portfolio.frozen:
        portfolio.buy(stock, value)


def is_postponed(market: Market, stock: str, night: date) -> bool:
    """Dividends and offers wait while Stock Connect is closed (2.4.2)."""
    return bool(market.listing(stock)["china_connect"]) and not market.facts.connect_trades(night)


def settle(portfolio: Portfolio, debts: list[Debt]) -> None:
    """The index gets what Stock Connect had postponed."""
    for debt in debts:
        value = portfolio.per_share(debt.stock) * (debt.shares * portfolio.price(debt.stock) + debt.cash)
        portfolio.gain(value)
        if not debt.is_offer:
            reinvest(portfolio, debt.stock, value)
        elif portfolio.has_divisor:
            portfolio.shares[debt.stock] += debt.shares
        else:
            portfolio.buy(debt.stock, value)
        portfolio.debts.remove(debt)
    if debts:
        portfolio.balance()


def confirm(portfolio: Portfolio, confirmations: list[Action]) -> None:
    """The post ex-date dividend adjustment (2.1.1.3.8)."""
    points = ZERO
    for each in confirmations:
        if estimate := portfolio.estimates.pop((each.ex_date, each.instrument, each.reference), None):
            delta = (each.amount - estimate.amount) * estimate.units
            delta *= portfolio.market.rates.into_index(estimate.currency)
            points += delta / (estimate.divisor or ONE) if portfolio.has_divisor else delta / estimate.level_before
    if portfolio.has_divisor:
        portfolio.level += points
    else:
        portfolio.level *= 1 + points
        portfolio.scale_cash(1 + points)
