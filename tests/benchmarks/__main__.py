"""`make bench` runs every benchmark, and `make bench ONLY="replay load"` some."""

import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks.broad import broad, doubling
from tests.benchmarks.faults import faults
from tests.benchmarks.many_indices import fleet
from tests.benchmarks.one_index import daily, load, replay, scale, start
from tests.benchmarks.pages import broad_pages, pages

BENCHMARKS = {
    each.__name__: each
    for each in (broad, doubling, replay, load, daily, scale, start, fleet, pages, broad_pages, faults)
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
        sys.exit(f"No benchmark is named {', '.join(unknown)}. They are {', '.join(BENCHMARKS)}.")
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "pandas", "polars", "vectorbt", "bt"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}")
    for name in sys.argv[1:] or BENCHMARKS:
        with TemporaryDirectory() as folder:
            BENCHMARKS[name](Path(folder))
