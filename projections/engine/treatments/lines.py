"""A position moves one for one to a tendered line (methodology 2.1.7.2) or to a new identifier (2.1.8.1)."""

from ledger.domain.actions import Action, LineChange, Merger, Removal, SpinOff, Stage
from ledger.domain.errors import TreatmentError
from projections.engine.market import Basis, Succession
from projections.engine.night import Night
from projections.engine.positions import Cause, bought, revalued, sold
from projections.facts.in_force import Sourced


def change_lines(night: Night, changes: list[Sourced[LineChange]]) -> None:
    """Afterwards the date's other actions name each stock as the index now knows it."""
    changes = [each for each in changes if _is_clear(night, each.fact, [other for other, _ in changes])]
    night.former_lines = {change.other: change.instrument for change, _ in changes}
    for each in changes:
        night.treat(each, _change_line)
    if changes:
        night.balance()
    if changes or night.market.successions:
        _readdress(night, {change.instrument: change for change, _ in changes})


def _is_clear(night: Night, change: LineChange, changes: list[LineChange]) -> bool:
    """If not, the day is held. Outside the index, the stock only has no price until it trades."""
    old, new = change.instrument, change.other
    matters, said = night.holds(old) or night.awaits(old), f"{old} moves to {new} on {change.ex_date}"
    for other in changes:
        if other is not change and other.instrument in (old, new):
            said += f", as {other.instrument} itself moves to {other.other}"
            if matters or old in night.market.sanctions:
                raise TreatmentError(said, subject=old)
            night.market.spoil(old, change.ex_date, said)
            return False
    for action in (each for each, _ in night.actions if matters and each.instrument == old):
        if night.holds(new) and action.stage is not Stage.EXITS:
            raise TreatmentError(f"{said}, which is a component, so the {action.type} of {old} is unclear", subject=old)
        if change.type == "identifier_change" and isinstance(action, Removal):
            raise TreatmentError(f"{said}; name {new} in that day's {action.type}, or void it", subject=old)
    return True


def _readdress(night: Night, followed: dict[str, LineChange]) -> None:
    """The holder earns what the old line pays that day, but only once. Shares that it receives follow too."""
    market = night.market

    def moved(name: str) -> str:
        return followed[name].other if name in followed else name

    def addressed(action: Action) -> Action:
        name = market.present_name(action.instrument) if isinstance(action, Merger | SpinOff) else action.instrument
        is_exit = action.stage is Stage.EXITS and action.type != "addition"
        stays = is_exit and name in followed and followed[name].type == "tendered_line"
        names = {"instrument": name if stays else moved(name)}
        for side in ("other", "reinvest_in"):
            if other := getattr(action, side, None):
                names[side] = moved(market.present_name(other))
        if all(getattr(action, side) == now for side, now in names.items()):
            return action
        renamed, meant = action.model_copy(update=names), market.instrument(action.quoted_like).currency
        if meant == market.instrument(renamed.quoted_like).currency:
            return renamed
        return renamed.read_in(meant, market.converter(renamed.quoted_like))

    as_recorded = {action.key for action, _ in night.actions}
    readdressed = [(action, addressed(action), event) for action, event in night.actions]
    for was, now, _ in readdressed:
        if was.instrument in followed and was.instrument != now.instrument and was.stage is not Stage.MAINTENANCE:
            market.spoil(was.instrument, was.ex_date, f"its {was.type} was treated as {now.instrument}'s")
        _require_the_new_line(night, now, followed)
    kept = [Sourced(now, event) for was, now, event in readdressed if now.key == was.key or now.key not in as_recorded]
    night.untreated[night.ex_date] = sorted(kept, key=lambda each: (each.fact.stage, each.fact.key))


def _require_the_new_line(night: Night, action: Action, followed: dict[str, LineChange]) -> None:
    """An earlier merger can still lead the terms to a line that the index leaves tonight."""
    name, named = action.instrument, action.other if isinstance(action, Merger | SpinOff) and action.ratio else None
    if named and (line := night.market.stands_for(named)) in followed and (night.holds(name) or night.awaits(name)):
        change = followed[line]
        said = f"the {action.type} of {name} gives shares of {line}, which moves to {change.other} on {change.ex_date}"
        raise TreatmentError(f"{said}. Load the terms in shares of {change.other}", subject=name)


def _change_line(night: Night, change: LineChange) -> None:
    old, new, market = change.instrument, change.other, night.market
    _hand_over_status(night, change)
    _hand_over_targets(night, old, new)
    if not market.is_priced(old):
        return
    quote = market.quote(old)
    price = market.converted(quote.value, market.instrument(old).currency, new)
    if quote.basis is Basis.FROZEN:
        night.freeze(new, price, quote.source)
        market.thaw(old, change.ex_date)
    elif not night.holds(new) and not market.has_basis(new, Basis.FROZEN):
        market.hand_over_price(old, new, change.ex_date)
    for book in night.books_with(old):
        if market.price(new) != price:
            at_par = market.converted(market.price(new), market.instrument(new).currency, old)
            book.post(old, revalued(book.position(old), at_par, Cause.IMPOSED))
        position, factors = book.position(old), book.factors(old)
        book.post(old, sold(position))
        book.post(new, bought(book.position(new), position.shares), factors)
        if old in (uninvested := book.basket.uninvested):
            uninvested[new] = uninvested.pop(old) + uninvested.get(new, 0)
        book.basket.owed = [
            each._replace(instrument=new, cash=market.converted(each.cash, market.instrument(old).currency, new))
            if each.instrument == old
            else each
            for each in book.basket.owed
        ]


def _hand_over_status(night: Night, change: LineChange) -> None:
    old, new, state, market = change.instrument, change.other, night.state, night.market
    state.departed.pop(new, None)
    if old in state.lingering:
        state.lingering[state.lingering.index(old)], state.departed[new] = new, state.departed[old]
    state.departed[old] = change.type
    if market.has_ever_traded(old):
        market.traded_before.append(new)
    if old in market.sanctions:
        market.sanctions[new] = market.sanctions.pop(old)
    if old in state.temporary:
        since, event = state.temporary.pop(old)
        state.temporary[new] = (None if since and market.has_traded(old, since) else since, event)
    market.unvalued[:] = [each.renamed(old, new) for each in market.unvalued]
    if change.type == "identifier_change":
        market.successions.pop(new, None)
        for name, each in market.successions.items():
            if each.consideration.other == old:
                market.successions[name] = each._replace(consideration=each.consideration._replace(other=new))
        market.successions[old] = Succession(change.ex_date, False, change.consideration)


def _hand_over_targets(night: Night, old: str, new: str) -> None:
    for pending in night.pending():
        for figures in (pending.weights, pending.shares, pending.point):
            if old in figures:
                figures[new] = figures.pop(old) + figures.get(new, 0)
        if old in pending.factors:
            pending.factors.setdefault(new, pending.factors.pop(old))
        pending.unshared = [each.renamed(old, new) for each in pending.unshared]
        pending.parents = {
            new if company == old else company: {new if name == old else name: part for name, part in parents.items()}
            for company, parents in pending.parents.items()
        }
