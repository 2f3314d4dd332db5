"""The corporate actions in force. Ordinary dividends far outnumber the others, so they are asked for by instrument."""

from collections.abc import Collection, Container, Iterator, Mapping
from datetime import date
from math import inf
from typing import Self

from ledger.domain.actions import Action, ActionKey
from projections.facts.calendars import each_day
from projections.facts.unread import Sourced, UnreadDividends

_DIVIDEND = "dividend"


class Actions(Mapping[ActionKey, Sourced[Action]]):
    """By key. To go through all of them decodes every dividend, which the methods avoid.

    Here a *dividend* is an action of the type `dividend`, and no special one.
    """

    def __init__(self, unread: UnreadDividends | None = None) -> None:
        self.except_dividends: dict[ActionKey, Sourced[Action]] = {}
        self._by_day: dict[date, dict[ActionKey, Sourced[Action]]] = {}  # on which they take effect
        self._unread = unread
        self._changed: dict[ActionKey, float] = {}  # the last event that put or removed a dividend, if some are unread

    def between(self, first: date, last: date, instruments: Container[str] | None = None) -> list[Sourced[Action]]:
        """Those that take effect on these days, by day and then as recorded; of dividends only the `instruments`'."""
        known = self._by_day
        days = each_day(first, last) if (last - first).days < len(known) else sorted(known)
        found = [
            each
            for day in days
            if day in known and first <= day <= last
            for key, each in known[day].items()
            if instruments is None or key[2] != _DIVIDEND or key[1] in instruments
        ]
        if self._unread is None or not (unread := self._unread.between(first, last, instruments)):
            return found
        if (
            not found
            and not self._changed
            and len({(fact.ex_date, fact.instrument) for fact, _ in unread}) == len(unread)
        ):
            return unread
        latest = {each.fact.key: each for each in unread}
        later = {key: each for key, each in latest.items() if self._changed.get(key, 0) < each.event}
        found = [each for each in found if each.fact.key not in later] + list(later.values())
        return sorted(found, key=lambda each: (each.fact.takes_effect, each.event or inf))

    def dividends(self, first: date, last: date, instruments: Container[str] | None = None) -> list[Sourced[Action]]:
        """The dividends of these instruments, or of all, that go ex on these days; by day."""
        return [each for each in self.between(first, last, instruments) if each.fact.type == _DIVIDEND]

    def may_have_any(self, instruments: Collection[str], first: date, last: date) -> bool:
        """False only if no action of theirs takes effect on these days. It is quicker than `between`."""
        if self._unread and self._unread.may_be_paid_by(instruments, first, last):
            return True
        days = filter(self._by_day.__contains__, each_day(first, last)) if self._by_day else ()
        return any(key[1] in instruments for day in days for key in self._by_day[day])

    def put(self, action: Action, number: int) -> None:
        """In the place of any with the same key. `number` is 0 for an event that is not recorded yet."""
        key, sourced = action.key, Sourced(action, number)
        self.remove(key, number)
        self._by_day.setdefault(action.takes_effect, {})[key] = sourced
        if key[2] != _DIVIDEND:
            self.except_dividends[key] = sourced

    def remove(self, key: ActionKey, number: int) -> None:
        day = self.except_dividends.pop(key).fact.takes_effect if key in self.except_dividends else key[0]
        if day in self._by_day:
            self._by_day[day].pop(key, None)
        if self._unread and key[2] == _DIVIDEND:
            self._changed[key] = number or inf

    def __getitem__(self, key: ActionKey) -> Sourced[Action]:
        if (found := self.get(key)) is None:
            raise KeyError(key)
        return found

    def get(self, key: ActionKey, default: None = None) -> Sourced[Action] | None:  # type: ignore[override]
        if key[2] != _DIVIDEND:
            return self.except_dividends.get(key)
        day = key[0]
        if self._unread:
            for each in reversed(self._unread.between(day, day, key[1:2])):
                if each.fact.key == key and self._changed.get(key, 0) < each.event:
                    return each
        return self._by_day[day].get(key) if day in self._by_day else None

    def __contains__(self, key: object) -> bool:
        return isinstance(key, tuple) and self.get(key) is not None

    def __iter__(self) -> Iterator[ActionKey]:
        return (each.fact.key for each in self.between(date.min, date.max))

    def __len__(self) -> int:
        return len(self.between(date.min, date.max))

    def __bool__(self) -> bool:
        """False only if there is certainly none, which is known without decoding any."""
        return bool(self._by_day or self._unread)

    def __copy__(self) -> Self:
        other = type(self)(self._unread)
        other.except_dividends, other._changed = dict(self.except_dividends), dict(self._changed)
        other._by_day = {day: dict(actions) for day, actions in self._by_day.items()}
        return other
