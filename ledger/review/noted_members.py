"""Members that note what a review asks about them, so that the review can be made before they are known for sure."""

from collections.abc import Iterable, Iterator, Set
from typing import TypeVar

T = TypeVar("T")


class NotedMembers(Set[str]):
    """A review that was made with these has the same result with any members for which `stand_for` is true."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names, self._asked_about, self._were_listed = frozenset(names), set[object](), False

    def __contains__(self, name: object) -> bool:
        self._asked_about.add(name)
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        self._were_listed = True
        return iter(self._names)

    def __len__(self) -> int:
        self._were_listed = True
        return len(self._names)

    @classmethod
    def _from_iterable(cls, names: Iterable[T]) -> frozenset[T]:
        """What the operators of a set give."""
        return frozenset(names)

    def stand_for(self, members: Iterable[str]) -> bool:
        """Whether those members would have given the same answer to every question so far."""
        differing = self._names.symmetric_difference(members)
        return not differing if self._were_listed else differing.isdisjoint(self._asked_about)
