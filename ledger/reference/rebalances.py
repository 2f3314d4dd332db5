"""Rebalances (methodology 2.2)."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from .arithmetic import ONE, ZERO, scaled_to_one, total
from .pack import Json
from .pending import share_weights, without_untraded
from .portfolio import Portfolio, Rebalance
from .stock import NO_FACTORS, Stock


def await_selection(portfolio: Portfolio, selection: Json, day: date) -> None:
    """It is for the rebalance of `day`, and follows the guideline of that day."""
    rules = portfolio.facts.guideline(day)
    in_shares = bool(selection["shares"]) and rules["formula"] != "price-weighted"  # where it only names the members
    figures = selection["weights"] or selection["shares"]
    targets = {portfolio.stock(name): Decimal(figure) for name, figure in figures.items()}
    factors = dict.fromkeys(targets, NO_FACTORS)
    for stock in targets if rules["formula"] != "standard" else ():
        free_float, cap_factor = (Decimal(selection[key].get(stock.name, 1)) for key in ("free_floats", "cap_factors"))
        factors[stock] = (free_float, cap_factor)
    fixing_day = None
    if rules["rebalance"]["method"] == "share-fixing" and rules["formula"] != "price-weighted" and not in_shares:
        fixing_day = date.fromisoformat(selection.get("fixing_date") or selection["selection_date"])
    portfolio.rebalances.append(Rebalance(day, fixing_day, targets, in_shares, factors, rules["rebalance"]["days"]))


def fix_shares(portfolio: Portfolio) -> None:
    """After the close of the fixing day. Before the start, only if the guideline says so and there are closes."""
    for rebalance in portfolio.rebalances if portfolio.level or portfolio.rules.get("fix_before_start") else ():
        is_due = rebalance.fixing_day and rebalance.fixing_day < portfolio.night
        if is_due and any(stock.has_traded() for stock in portfolio.stocks.values()):
            _fix(portfolio, rebalance)


def _fix(portfolio: Portfolio, rebalance: Rebalance) -> None:
    """From the index's value at that close (2.2.1.2, 2.2.2.2)."""
    value = portfolio.invested() + portfolio.cash or start_value(portfolio)
    unvalued = [each for each in rebalance.unshared if each in portfolio.unvalued]
    share_weights(rebalance, rebalance.unshared, {})
    weights = scaled_to_one({s: weight for s, weight in rebalance.targets.items() if weight and not s.is_written_off})
    rebalance.targets = {stock: value * weight / rebalance.share_value(stock) for stock, weight in weights.items()}
    rebalance.in_shares, rebalance.fixing_day = True, None
    for each in unvalued:  # which are still inside their parents' prices
        if each.parent in rebalance.targets:
            rebalance.targets[each.company] = rebalance.targets[each.parent] * each.ratio
            rebalance.given.append(replace(each, ratio=rebalance.targets[each.company]))


def start_value(portfolio: Portfolio) -> Decimal:
    return portfolio.start_level * (Decimal(portfolio.rules["start_divisor"]) if portfolio.has_divisor else 1)


def carry_out(portfolio: Portfolio, rebalance: Rebalance) -> None:
    """One step, and its fee (2.2.3). Weights are measured without the cash pocket."""
    before = held_weights(portfolio)
    step(portfolio, rebalance, portfolio.invested() + portfolio.cash)
    after = held_weights(portfolio)
    turnover = total(abs(after.get(stock, ZERO) - before.get(stock, ZERO)) for stock in before | after)
    portfolio.level *= 1 - Decimal(portfolio.facts.guideline(rebalance.day)["rebalance"]["fee"]) * turnover
    portfolio.balance()
    # A later rebalance ends one that is under way.
    portfolio.rebalances = [each for each in portfolio.rebalances if each.steps_left and each.day >= rebalance.day]


def step(portfolio: Portfolio, rebalance: Rebalance, value: Decimal) -> None:
    """Invest `value` in the selection, or go one step towards it. Frozen stocks are neither bought nor sold (2.5)."""
    if rebalance.steps_left > 1 and not rebalance.line:
        rebalance.line = held_weights(portfolio)
    if rebalance.line and rebalance.in_shares:
        rebalance.targets = {s: count * rebalance.share_value(s) for s, count in _eligible(rebalance).items()}
        rebalance.in_shares = False
    targets = {stock: target for stock, target in _eligible(rebalance).items() if target}
    value -= total(stock.value for stock in portfolio.components() if stock.is_frozen)
    for stock in targets:
        stock.factors = rebalance.factors[stock]
    if portfolio.is_price_weighted:
        shares = dict.fromkeys(targets, ONE)
    elif rebalance.in_shares and portfolio.has_divisor:  # 2.2.2.2
        shares = targets
    elif rebalance.in_shares:  # 2.2.1.2
        ratio = value / total(count * rebalance.share_value(stock) for stock, count in targets.items())
        shares = {stock: count * ratio for stock, count in targets.items()}
    else:  # 2.2.1.1, 2.2.2.1
        weights = _next_on_line(rebalance, targets) if rebalance.line else scaled_to_one(targets)
        shares = {stock: value * weight / stock.price / stock.unit(stock.factors) for stock, weight in weights.items()}
    for stock in portfolio.components():
        if stock not in shares and not stock.is_frozen:
            stock.remove()
    for stock, count in shares.items():
        stock.is_held, stock.shares = True, count
    portfolio.cash = ZERO
    rebalance.steps_left -= 1


def _eligible(rebalance: Rebalance) -> dict[Stock, Decimal]:
    targets = without_untraded(rebalance).items()
    return {s: target for s, target in targets if not (s.is_frozen or s.is_barred or s.is_written_off or s.kept_after)}


def _next_on_line(rebalance: Rebalance, targets: dict[Stock, Decimal]) -> dict[Stock, Decimal]:
    """Equal steps on a straight line, whatever prices do (2.2.1.3, 2.2.2.3)."""
    # An insolvent stock at its terms leaves the line. One at zero stays on it, but like any such stock isn't bought.
    off_line = {stock for stock in rebalance.line if stock.is_frozen or (stock.is_written_off and stock.price)}
    line = scaled_to_one({stock: weight for stock, weight in rebalance.line.items() if stock not in off_line})
    targets = scaled_to_one(targets)
    for stock in line | targets:
        reached = line.get(stock, ZERO)
        line[stock] = reached + (targets.get(stock, ZERO) - reached) / rebalance.steps_left
    rebalance.line = line
    return scaled_to_one({stock: weight for stock, weight in line.items() if weight and stock.price})


def held_weights(portfolio: Portfolio) -> dict[Stock, Decimal]:
    return scaled_to_one({stock: stock.value for stock in portfolio.components()})


def restart_lines(portfolio: Portfolio) -> None:
    """After the last night, a multiday line that was disturbed starts anew from the opening weights (2.3.1.1.2.2)."""
    for rebalance in portfolio.rebalances:
        if portfolio.restarts and rebalance.line:
            rebalance.line = held_weights(portfolio)
            for handout in rebalance.unshared:
                handout.is_on_line = all(each.company is not handout.company for each in portfolio.unvalued)
    portfolio.restarts = False
