"""How much memory is left. Polars and fastexcel end the process when they run out, so a reader asks beforehand."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ledger.domain.errors import InputError
from ledger.intake.limits import MIB

_NOT_WORTH_ASKING = 32 * MIB
_BYTES_A_CELL = 100  # while a table is being read: its text, and the arrays that are made from it
_COPIES_OF_TEXT = 4
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_for_table(file: str, cells: int, text_size: int = 0) -> None:
    """Refuse a table of this many cells and bytes of text, if it can't be held."""
    require(file, cells * _BYTES_A_CELL + text_size * _COPIES_OF_TEXT)


def require(file: str, needed: int) -> None:
    """Refuse a file that needs this many more bytes, if they are not free."""
    if needed > _NOT_WORTH_ASKING and needed > (free := max(0, min(_headrooms()))):
        raise InputError(
            f"{file}: reading it needs about {needed // MIB:,} MiB of memory, and only {free // MIB:,} MiB is free; "
            "split it into smaller files, and load them one after another"
        )


def _headrooms() -> Iterator[int]:
    """What the machine, the container and the limits of this process each leave."""
    import psutil

    used = psutil.Process().memory_info()
    yield psutil.virtual_memory().available
    if sys.platform == "linux":
        import resource

        for limit, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            if (most := resource.getrlimit(limit)[0]) != resource.RLIM_INFINITY:
                yield most - taken
        for path in _CONTAINER_LIMITS:
            with suppress(OSError, ValueError):  # absent, or `max`
                yield int(Path(path).read_bytes()) - used.rss
