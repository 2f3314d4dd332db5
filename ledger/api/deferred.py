"""A command needs a few of the workflows, and to import them all would take a quarter of a query's time."""

from importlib import import_module
from typing import Any

_modules: list[str] = []


class _Deferred:
    """Stands for a module. Unlike `importlib.util.LazyLoader`, it is safe for the web server's threads."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # asked by tools that look through modules
            raise AttributeError(name)
        return getattr(import_module(self._module), name)


def deferred(module: str) -> Any:
    """The module of this name, which is imported when one of its names is first used."""
    _modules.append(module)
    return _Deferred(module)


def import_deferred() -> None:
    """Import them all now."""
    for module in _modules:
        import_module(module)
