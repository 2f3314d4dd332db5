"""Which release recorded a result. Advice, such as a hold, is recomputed only for the release that gave it."""

import re

from ledger.domain.release import VERSION


class Releases:
    """Follows the stamps in a stream. Releases only move on, so a result can't escape by claiming an earlier one."""

    def __init__(self) -> None:
        self.newest = ""

    def note(self, stamp: str | None) -> None:
        """Take in the release that an event names, if it names one."""
        if stamp and stamp != self.newest:
            self.newest = max(self.newest, stamp, key=_numbers_of)

    @property
    def reached_this_one(self) -> bool:
        """Whether the events so far show that the running release, or a later one, has taken over."""
        return _numbers_of(self.newest) >= _numbers_of(VERSION)


def _numbers_of(release: str) -> list[int]:
    return [int(each) for each in re.findall(r"\d{1,9}", release)]
