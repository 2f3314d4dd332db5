"""The store's settings, which come from the environment."""

import os

from ledger.domain.errors import InputError


def number_from_environment(name: str, default: float, largest: int, unit: str) -> float:
    try:
        number = float(os.environ.get(name) or default)
    except ValueError:
        number = -1
    if not 0 <= number <= largest:
        raise InputError(f"{name} must be a number of {unit} from 0 to {largest}")
    return number
