"""Cash dividends and their tax (methodology 2.1.1), and what Stock Connect postpones (2.4.2)."""

from dataclasses import replace
from decimal import Decimal

from .actions import Action
from .arithmetic import ONE, ZERO, IncalculableError, total
from .portfolio import Estimate, Portfolio
from .stock import Stock

RECEIPTS = ("adr", "gdr", "depository_receipt")


def pay(portfolio: Portfolio, dividends: list[Action]) -> None:
    """The dividends of one stock that stays. All are on the shares that it had before any (2.1.1.1, 2.1.1.2)."""
    stock = dividends[0].stock
    waiting = total(go_ex(portfolio, each) for each in dividends if waits_for_close(portfolio, each))
    at_once = total(go_ex(portfolio, each) for each in dividends if not waits_for_close(portfolio, each))
    if is_postponed(portfolio, stock):
        portfolio.gain(-stock.units * (waiting + at_once))
        stock.owed_dividends += stock.shares * (waiting + at_once)
    else:
        portfolio.cash += stock.units * waiting
        stock.due_at_close += stock.units * waiting
        reinvest(portfolio, stock, stock.units * at_once)


def go_ex(portfolio: Portfolio, dividend: Action) -> Decimal:
    """Lower a stock's price by a dividend. Returns what the series earns, per share."""
    stock = dividend.stock
    confirmation = portfolio.agenda.confirmations.get(dividend.estimate_key) if dividend.estimated else None
    if confirmation and confirmation.takes_effect <= portfolio.facts.next_calculation_day(portfolio.night):
        dividend, confirmation = replace(dividend, amount=confirmation.amount), None
    with stock.repricing():
        gross = dividend.per_share(dividend.amount)
        stock.adjust(dividend.ex_date, -gross)
    if not stock.is_held:
        return ZERO
    part = reinvested_part(portfolio, dividend)
    net = dividend.per_share(max(ZERO, dividend.amount * part - dividend.fee))
    stock.not_reinvested += gross - net
    if confirmation:
        currency, units = dividend.paid_in, stock.units / stock.fx * part
        denominator = ZERO if portfolio.has_divisor else portfolio.closing_level
        portfolio.estimates[dividend.estimate_key] = Estimate(dividend.amount, currency, units, denominator)
    return net


def reinvest(portfolio: Portfolio, stock: Stock, value: Decimal) -> None:
    """Into the cash pocket (1.2.1.1), or the stock itself (2.1.1.1). Otherwise `balance` spreads it (2.1.1.2)."""
    if portfolio.rules["cash_pocket"]:
        portfolio.cash += value
    elif value and stock.is_held and buys_the_payer(portfolio, stock) and stock.series_price:
        stock.buy(value)


def buys_the_payer(portfolio: Portfolio, stock: Stock) -> bool:
    return not (portfolio.has_divisor or portfolio.rules["cash_pocket"] or stock.is_frozen)


def waits_for_close(portfolio: Portfolio, dividend: Action) -> bool:
    return dividend.is_regular and portfolio.rules.get("reinvest_dividends") == "close"


def reinvest_after_close(portfolio: Portfolio) -> None:
    """The dividends that have waited as cash for the ex-date's close."""
    if payers := [stock for stock in portfolio.stocks.values() if stock.due_at_close]:
        for stock in payers:
            portfolio.cash -= stock.due_at_close
            reinvest(portfolio, stock, stock.due_at_close)
            stock.due_at_close = ZERO
        portfolio.balance()


def reinvested_part(portfolio: Portfolio, dividend: Action) -> Decimal:
    """By the kind of series (2.1.1). Every series has only the net value of a depository receipt's (2.1.1.3.5)."""
    if portfolio.returns == "price" and dividend.is_regular:
        return ZERO
    if portfolio.returns == "net" or dividend.stock.listing.get("security_type") in RECEIPTS:
        return 1 - effective_rate(portfolio, dividend)
    return ONE


def effective_rate(portfolio: Portfolio, dividend: Action) -> Decimal:
    rate, amount = withholding_rate(portfolio, dividend), dividend.amount or ONE
    if dividend.imputation_credit:  # New Zealand, 2.1.1.3.9
        company = tax_rate(portfolio, dividend, "company")
        imputed = min(ONE, dividend.imputation_credit * (1 - company) / company / amount)
        return imputed * tax_rate(portfolio, dividend, "imputed") + (1 - imputed) * rate
    if dividend.property_income:  # United Kingdom, 2.1.1.3.6
        part = dividend.property_income / amount
        return part * tax_rate(portfolio, dividend, "pid") + (1 - part) * rate
    return rate * (1 - dividend.franking - dividend.conduit_income / amount)  # Australia, 2.1.1.3.1


def withholding_rate(portfolio: Portfolio, dividend: Action) -> Decimal:
    """The rate before the national exceptions."""
    listing = dividend.stock.listing
    if dividend.tax_rate is not None:
        return dividend.tax_rate
    if dividend.tax_class:  # Brazil, 2.1.1.3.2
        return tax_rate(portfolio, dividend, dividend.tax_class)
    if dividend.type == "return_of_capital":  # 2.1.1.3.7
        return ZERO
    is_reit = listing.get("security_type") == "reit" and not dividend.property_income  # 2.1.1.3.6
    has_reit_rate = any(day <= dividend.ex_date for day in portfolio.facts.taxes[listing["country"], "reit"])
    return tax_rate(portfolio, dividend, "reit" if is_reit and has_reit_rate else "")


def tax_rate(portfolio: Portfolio, action: Action, tax_class: str) -> Decimal:
    """The table's rate on the ex-date, for the stock's country."""
    country = action.stock.listing["country"]
    rates = [(day, rate) for day, rate in portfolio.facts.taxes[country, tax_class].items() if day <= action.ex_date]
    if not rates:
        raise IncalculableError(f"{country} has no {tax_class or 'withholding'} tax rate on {action.ex_date}")
    return max(rates)[1]


def confirm(portfolio: Portfolio, confirmations: list[Action]) -> None:
    """The post ex-date dividend adjustment (2.1.1.3.8)."""
    points = ZERO
    for each in confirmations:
        if estimate := portfolio.estimates.pop(each.estimate_key, None):
            delta = (each.amount - estimate.amount) * portfolio.rates.into_index(estimate.currency)
            points += delta * estimate.units / estimate.denominator
    if portfolio.has_divisor:  # 2.1.1.3.8.2
        portfolio.level += points
    else:  # 2.1.1.3.8.1
        portfolio.level *= 1 + points
        portfolio.scale_cash(1 + points)
    portfolio.balance()


def is_postponed(portfolio: Portfolio, stock: Stock) -> bool:
    """Dividends and offers wait while Stock Connect is closed (2.4.2)."""
    return stock.is_held and stock.listing["china_connect"] and not portfolio.facts.connect_trades(portfolio.night)


def settle(portfolio: Portfolio, stocks: list[Stock]) -> None:
    """The index gets what Stock Connect had postponed for these stocks."""
    if owed := [stock for stock in stocks if stock.is_owed()]:
        for stock in owed:
            dividends = stock.unit(stock.factors) * stock.owed_dividends
            offers = stock.unit(stock.factors) * (stock.owed_shares * stock.series_price + stock.owed_cash)
            portfolio.gain(dividends + offers)
            reinvest(portfolio, stock, dividends)
            if portfolio.has_divisor:
                stock.shares += stock.owed_shares
            elif offers and stock.series_price:
                stock.buy(offers)
            stock.owed_dividends = stock.owed_shares = stock.owed_cash = ZERO
        portfolio.balance()
