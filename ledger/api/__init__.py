"""The Python interface. Every command has its method; `docs/reference/python.md` lists them side by side.

    >>> ledger = Ledger("index-ledger.db", actor="operator")
    >>> ledger.replay("DEMO").to_pandas()

Days are dates or ISO text. `as_known` is an event's number or an instant. Every error that a caller can act on is
a `LedgerError`. What `__all__` names is public, and nothing else in the package is.
"""

from importlib import import_module
from typing import TYPE_CHECKING

# The first name asked for imports every workflow. The command line asks for none, and takes `ledger.api.ledger`.
if TYPE_CHECKING:
    from ledger.api.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        public = import_module("ledger.api.public")
        globals().update({each: getattr(public, each) for each in (*public.__all__, "__all__")})
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        __getattr__("__all__")
        return sorted(globals())
