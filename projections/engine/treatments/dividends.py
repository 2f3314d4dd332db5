"""Cash distributions (methodology 2.1.1), and the adjustment once an estimate is confirmed (2.1.1.3.8)."""

from decimal import Decimal
from functools import partial

from ledger.domain.actions import Action, Dividend, DividendConfirmation, ShareChange
from ledger.domain.arithmetic import ZERO, total
from ledger.domain.errors import TreatmentError
from ledger.domain.instruments import DEPOSITORY_RECEIPTS
from projections.engine.adjustment_log import Origin
from projections.engine.market import Market
from projections.engine.night import Night
from projections.engine.positions import Cause, Reinvestment, bought, paid_out
from projections.engine.state import Estimate
from projections.engine.treatments import china_connect
from projections.engine.treatments.withholding import effective_tax_rate
from projections.facts.in_force import Sourced


def tax_rate(dividend: Dividend, returns: str, market: Market) -> Decimal | None:
    """What a series of this return type withholds. None if it leaves the dividend out altogether."""
    if returns == "price" and not dividend.special:
        return None
    payer = market.instrument(dividend.instrument)
    # Of a depository receipt, every series sees only the net value (2.1.1.3.5).
    taxed = returns == "net" or payer.security_type in DEPOSITORY_RECEIPTS
    return effective_tax_rate(dividend, payer, market.facts) if taxed else ZERO


def pay(night: Night, dividends: list[Sourced[Dividend]], *, leaving: bool = False) -> None:
    dividends = [Sourced(_as_now_known(night, dividend), event) for dividend, event in dividends]
    for each in dividends:  # on the shares as they are before any dividend buys more
        if each.fact.estimated and night.holds(each.fact.instrument):
            night.treat(each, _await_confirmation, "estimate")
    for each in sorted(dividends, key=lambda each: each.fact.special):  # a regular one may stay cash until the close
        night.treat(each, partial(_pay, leaving=leaving))


def _pay(night: Night, dividend: Dividend, *, leaving: bool) -> None:
    name, market = dividend.instrument, night.market
    change = night.share_change(dividend)
    assert change is not None
    night.go_ex(dividend, change)
    fee = market.converted(dividend.fee, dividend.currency, name) if dividend.fee else ZERO
    waits = not leaving and china_connect.is_closed(night, name)
    for book in night.books_with(name):
        withheld = tax_rate(dividend, book.basket.returns, market)
        if withheld is None:
            night.note(book, not_applied="a price series leaves out regular dividends")
            continue
        net = max(-change.paid_in * (1 - withheld) - fee, ZERO)
        if waits:
            china_connect.postpone(night, book, name, ShareChange(paid_in=-net))
        else:
            into = book.reinvestment(name, regular=not dividend.special, leaving=leaving)
            book.post(name, paid_out(book.position(name), net, into))
        night.note(book, effective_tax_rate=withheld, reinvested=net)


def reinvest_at_the_close(night: Night) -> None:
    """The dividends that waited as cash for the close of their ex-date."""
    if not any(book.basket.uninvested for book in night.books):
        return
    with night.step(Origin("dividends reinvested at the close", "2.1.1")):
        for book in night.books:
            for name in sorted(book.basket.uninvested):
                cash = book.release_cash(name)
                if night.holds(name) and book.reinvestment(name) is Reinvestment.STOCK and book.price(name):
                    book.post(name, bought(book.position(name), cash / (book.price(name) * night.market.rate_of(name))))
            book.balance()


def _estimate_key(action: Dividend | DividendConfirmation, name: str | None = None) -> str:
    return f"{action.ex_date} {name or action.instrument} {action.reference or ''}"


def _estimate_keys(night: Night, dividend: Dividend) -> tuple[str, ...]:
    return _estimate_key(dividend), _estimate_key(dividend, night.former_lines.get(dividend.instrument))


def _key_confirmed(night: Night, action: DividendConfirmation) -> str | None:
    return next((key for key, each in night.state.estimates.items() if _estimate_key(action) in each.keys), None)


def is_awaited(night: Night, action: Action) -> bool:
    """Whether it confirms an estimate that the index has reinvested."""
    return isinstance(action, DividendConfirmation) and _key_confirmed(night, action) is not None


def _as_now_known(night: Night, dividend: Dividend) -> Dividend:
    """After days without calculation, the confirmation can fall due with the estimate, and then replaces it."""
    for action, _ in night.due if dividend.estimated else ():
        if isinstance(action, DividendConfirmation) and _estimate_key(action) in _estimate_keys(night, dividend):
            return dividend.model_copy(update={"amount": action.amount, "estimated": False})
    return dividend


def _await_confirmation(night: Night, dividend: Dividend) -> None:
    name, key = dividend.instrument, _estimate_key(dividend)
    if key in night.state.estimates:
        raise TreatmentError(f"{name} has two estimated dividends on {dividend.ex_date}; give each a reference")
    for book in night.books:
        if (withheld := tax_rate(dividend, book.basket.returns, night.market)) is not None:
            currency = dividend.currency or night.market.instrument(name).currency
            night.state.estimates[key] = Estimate(dividend.amount or ZERO, currency, _estimate_keys(night, dividend))
            book.basket.entitlements[key] = book.basket.units(name) * (1 - withheld)  # the book divides it as it closes
            book.new_entitlements.append(key)


def confirm(night: Night, confirmations: list[Sourced[DividendConfirmation]]) -> None:
    """All of a day's confirmations make one adjustment. It applies even if the stock has left."""
    awaited = {key: each for each in confirmations if (key := _key_confirmed(night, each.fact))}
    if not awaited:
        return
    night.applied += awaited.values()
    first, event = next(iter(awaited.values()))
    with night.step(Origin.of(first, event, "post ex-date dividend adjustment")):
        deltas = {}
        for key, (confirmation, _) in awaited.items():
            estimate = night.state.estimates.pop(key)
            deltas[key] = (confirmation.amount - estimate.amount) * night.market.rate(estimate.currency)
            night.currencies.add(estimate.currency)
            night.note(**{confirmation.instrument: f"{confirmation.amount} confirmed, {estimate.amount} estimated"})
        for book in night.books:
            basket = book.basket
            points = total(delta * basket.entitlements.pop(key, ZERO) for key, delta in deltas.items())
            if not points:
                continue
            if book.standard:  # the correction factor is 1 + points (2.1.1.3.8.1)
                book.spread(book.invested * points)
                basket.cash *= 1 + points
                basket.uninvested = {name: cash * (1 + points) for name, cash in basket.uninvested.items()}
            book.gain(Cause.CONFIRMED, None, book.level * points if book.standard else points)  # 2.1.1.3.8.2
            book.balance()
            night.note(book, delta_dividend_points=points)
