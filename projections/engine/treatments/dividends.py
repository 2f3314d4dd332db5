"""Cash distributions (methodology 2.1.1), and the adjustment once an estimate is confirmed (2.1.1.3.8)."""

from decimal import Decimal

from ledger.domain.actions import Dividend, DividendConfirmation
from ledger.domain.arithmetic import ONE, ZERO, total
from ledger.domain.errors import CalculationError
from ledger.domain.instruments import DEPOSITORY_RECEIPTS
from projections.engine.book import Book
from projections.engine.night import Night
from projections.engine.state import Estimate, ShareChange
from projections.engine.treatments import china_connect
from projections.engine.treatments.registry import Stage, treats
from projections.engine.treatments.withholding import effective_tax_rate

_SECTIONS = {
    "dividend": "2.1.1",
    "special_dividend": "2.1.1",
    "return_of_capital": "2.1.1.3.7",
    "redemption": "2.1.1.3.10",
}


@treats(Dividend, stage=Stage.DIVIDENDS, section=_SECTIONS)
def cash_dividend(night: Night, dividend: Dividend) -> None:
    name, market = dividend.instrument, night.market
    if not night.concerns(dividend):
        return
    if dividend.estimated:
        dividend = _as_now_known(night, dividend)
    payer, held = market.instrument(name), night.holds(name)
    gross = market.converted(dividend.amount or ZERO, dividend.currency, name)
    fee = market.converted(dividend.fee, dividend.currency, name) if dividend.fee else ZERO
    night.go_ex(dividend, ShareChange(paid_in=-gross))
    waits = payer.china_connect and china_connect.is_closed(night, name)
    for book in night.books:
        if book.basket.returns == "price" and not dividend.special:
            if held:
                night.note(book, not_applied="a price series leaves out regular dividends")
            continue
        # Of a depository receipt, every series sees only the net value (2.1.1.3.5).
        taxed = held and (book.basket.returns == "net" or payer.security_type in DEPOSITORY_RECEIPTS)
        tax_rate = effective_tax_rate(dividend, payer, night.facts) if taxed else ZERO
        net = max(gross * (1 - tax_rate) - fee, ZERO)
        if held and dividend.estimated:
            _await_confirmation(night, book, dividend, 1 - tax_rate)
        if waits:
            china_connect.postpone(night, book, dividend, ShareChange(paid_in=-net))
        else:
            reinvest(book, name, net)
        if held and night.trail:
            night.note(book, effective_tax_rate=tax_rate, reinvested=net)


def reinvest(book: Book, name: str, amount: Decimal) -> None:
    """Into the cash pocket (1.2.1.1), the paying stock (2.1.1.1), or the whole basket by the divisor (2.1.1.2)."""
    basket, close = book.basket, book.price(name)
    if not close:  # spun off tonight, and so already ex
        return
    if amount >= close:
        raise CalculationError(f"{name} pays out {amount:.6g} a share after {book.market.day}, at a price of {close}")
    book.reprice(name, close - amount)
    if name not in basket.shares:
        return
    if book.guideline.cash_pocket:
        basket.cash += basket.units(name) * amount * book.market.rate_of(name)
    elif book.standard and book.is_frozen(name):
        book.spread(basket.shares[name] * amount * book.market.rate_of(name))
    elif book.standard:
        book.before_dividends.setdefault(name, basket.shares[name])
        book.hold(name, basket.shares[name] * close / (close - amount))


def estimate_key(action: Dividend | DividendConfirmation) -> str:
    return f"{action.ex_date} {action.instrument} {action.reference or ''}"


def _as_now_known(night: Night, dividend: Dividend) -> Dividend:
    """After days without calculation, the confirmation can fall due with the estimate, and then replaces it."""
    for action in night.due:
        if isinstance(action, DividendConfirmation) and estimate_key(action) == estimate_key(dividend):
            return dividend.model_copy(update={"amount": action.amount, "estimated": False})
    return dividend


def _await_confirmation(night: Night, book: Book, dividend: Dividend, kept: Decimal) -> None:
    name, key = dividend.instrument, estimate_key(dividend)
    if key in book.basket.entitlements:
        raise CalculationError(f"{name} has two estimated dividends on {dividend.ex_date}; give each a reference")
    currency = dividend.currency or night.market.instrument(name).currency
    night.state.estimates[key] = Estimate(dividend.amount or ZERO, currency)
    entitled = book.before_dividends.get(name, book.basket.units(name))
    book.basket.entitlements[key] = entitled * kept  # the book divides it when it closes
    book.new_entitlements.append(key)


@treats(DividendConfirmation, stage=Stage.POST_EX_DATE, section="2.1.1.3.8", label="post ex-date dividend adjustment")
def confirm_dividends(night: Night, _: DividendConfirmation) -> None:
    """All of the day's confirmations make one adjustment. It applies even if the stock has left."""
    deltas = {}
    for action in night.actions:
        if isinstance(action, DividendConfirmation) and (key := estimate_key(action)) in night.state.estimates:
            estimate = night.state.estimates.pop(key)
            deltas[key] = (action.amount - estimate.amount) * night.market.rate(estimate.currency)
            night.note(**{action.instrument: f"{action.amount} confirmed, {estimate.amount} estimated"})
    for book in night.books:
        entitlements = book.basket.entitlements
        points = total(delta * entitlements.pop(key) for key, delta in deltas.items() if key in entitlements)
        if not points:
            continue
        if book.standard:
            correction_factor = ONE + points  # 2.1.1.3.8.1
            book.spread(book.invested * points)
            book.basket.cash *= correction_factor
            book.level *= correction_factor
        else:
            book.level, book.touched = book.level + points, True  # 2.1.1.3.8.2
        night.note(book, delta_dividend_points=points)
