"""Slows down the guessing of passwords."""

import threading
import time
from collections import deque
from typing import NamedTuple

WINDOW_MINUTES = 15

_OF_A_NAME_FROM_AN_ADDRESS, _FROM_AN_ADDRESS, _OF_A_NAME = 5, 30, 100


class _Attempt(NamedTuple):
    at: float
    address: str
    name: str


class Throttle:
    """An attempt counts as failed until it succeeds, so sending many at once gains nothing."""

    def __init__(self) -> None:
        self._failed = deque[_Attempt]()
        self._lock = threading.Lock()

    def admit(self, address: str, name: str) -> bool:
        now, name = time.monotonic(), _folded(name)
        with self._lock:
            while self._failed and self._failed[0].at < now - WINDOW_MINUTES * 60:
                self._failed.popleft()
            from_here = [each.name for each in self._failed if each.address == address]
            admitted = (
                from_here.count(name) < _OF_A_NAME_FROM_AN_ADDRESS
                and len(from_here) < _FROM_AN_ADDRESS
                and sum(each.name == name for each in self._failed) < _OF_A_NAME
            )
            if admitted:
                self._failed.append(_Attempt(now, address, name))
            return admitted

    def forgive(self, address: str, name: str) -> None:
        with self._lock:
            self._failed = deque(each for each in self._failed if (each.address, each.name) != (address, _folded(name)))


def _folded(name: str) -> str:
    return name.strip().casefold()
