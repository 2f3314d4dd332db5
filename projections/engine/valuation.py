"""A basket's market value (methodology 1.2.1, 1.2.2), as exact integer dot products.

Shares are scaled to whole numbers and cut into 16-bit limbs, and closes lie in the matrix in planes below 10^9. A
sum of 100,000 such products fits 64 bits, so NumPy's integer arithmetic loses nothing, and the result is that of
`plain_value` to the last digit. No floating point is involved.
"""

from collections.abc import Collection, Mapping
from decimal import Decimal
from itertools import compress, repeat, takewhile

import numpy as np

from ledger.domain.arithmetic import DEFINING, EXACT, ZERO, total
from ledger.domain.columns import Integers
from projections.engine.close_matrix import PLANE, CloseMatrix
from projections.engine.market import Market
from projections.engine.state import Basket

LIMB_BITS = 16
FURTHEST_AHEAD = 128


def plain_value(basket: Basket, market: Market) -> Decimal:
    """The definition: the sum of shares times price times FX rate."""
    times = EXACT.multiply
    return total(times(times(basket.units(name), market.price(name)), market.rate_of(name)) for name in basket.shares)


class Valuation:
    """Values every basket from day to day. In a divisor index they mostly hold the same shares, and share the work."""

    def __init__(self, baskets: dict[str, Basket], market: Market) -> None:
        self._baskets, self._market = baskets, market
        self._valuers: dict[str, _Valuer] = {}
        self._twins: dict[str, Basket] = {}  # for a basket that has the holdings of an earlier one, that one

    def forget(self, changed: Mapping[str, Collection[str] | None]) -> None:
        """By series, the instruments whose shares have changed; None for all."""
        for series, names in changed.items():
            if names is None or names:
                self._twins = {}
                if names is None:
                    self._valuers.pop(series, None)
                elif series in self._valuers:
                    self._valuers[series].forget(names)

    def value(self, days_ahead: int = FURTHEST_AHEAD) -> None:
        """Set each basket's market value. Shares are expected to stand for `days_ahead` days, which only saves work."""
        for series, basket in self._baskets.items():
            if series not in self._valuers and series not in self._twins:
                self._adopt(series, basket)
            twin = self._twins.get(series)
            basket.invested = twin.invested if twin else self._valuers[series].value(days_ahead)

    def _adopt(self, series: str, basket: Basket) -> None:
        earlier = takewhile(lambda other: other is not basket, self._baskets.values())
        if twin := next(
            (each for each in earlier if (each.shares, each.factors) == (basket.shares, basket.factors)), None
        ):
            self._twins[series] = twin
        else:
            self._valuers[series] = _Valuer(basket, self._market)


class _Valuer:
    """Values one basket from day to day."""

    def __init__(self, basket: Basket, market: Market) -> None:
        self._basket, self._market = basket, market
        self._groups: dict[str, _CurrencyGroup] = {}

    def forget(self, changed: Collection[str]) -> None:
        basket = self._basket
        for name in changed:
            group = self._groups.get(self._market.instrument(name).currency)
            if not (group and name in basket.shares and group.update(name, basket.units(name))):
                self._groups = {}

    def value(self, days_ahead: int) -> Decimal:
        basket, market = self._basket, self._market
        if not self._groups:
            self._group_by_currency()
        value = ZERO
        for currency, group in self._groups.items():
            value = EXACT.fma(group.value(market.matrix, market.row, days_ahead), market.rate(currency), value)
        for name in sorted(market.overrides.keys() & basket.shares.keys()) if market.overrides else ():
            difference = EXACT.subtract(market.price(name), market.last_close(name))
            value = EXACT.fma(EXACT.multiply(basket.units(name), difference), market.rate_of(name), value)
        return DEFINING.plus(value)

    def _group_by_currency(self) -> None:
        basket, market = self._basket, self._market
        names = list(basket.shares)
        currencies = market.currencies(names)
        distinct = sorted(set(currencies))
        for currency in distinct:
            members = names if len(distinct) == 1 else list(compress(names, map(currency.__eq__, currencies)))
            units = list(map(basket.units if basket.factors else basket.shares.__getitem__, members))
            self._groups[currency] = _CurrencyGroup(members, market.positions(members), units)


class _CurrencyGroup:
    """The components quoted in one currency. While their shares stand still, it values days ahead."""

    def __init__(self, names: list[str], positions: Integers, units: list[Decimal]) -> None:
        self._names = names
        in_a_row = bool((np.diff(positions) == 1).all())  # then the matrix needn't be copied
        self._positions = slice(positions[0], positions[-1] + 1) if in_a_row else positions
        self._columns: dict[str, int] = {}
        # Shares have at most 34 digits. One to spare lets most of them change without a new scale.
        self._exponent = min(map(Decimal.adjusted, units)) - DEFINING.prec
        integers = list(map(int, map(Decimal(f"1E{-self._exponent}").__mul__, units)))
        count = max(integers).bit_length() // LIMB_BITS + 1
        self._size = count * LIMB_BITS // 8
        self._limbs = np.ascontiguousarray(self._cut(integers).T, np.int64)
        self._limb_values = np.array([1 << LIMB_BITS * at for at in reversed(range(count))], object)
        self._ahead = FURTHEST_AHEAD
        self._matrix: CloseMatrix | None = None
        self._values: dict[int, Decimal] = {}

    def _cut(self, integers: list[int]) -> np.ndarray:
        octets = b"".join(map(int.to_bytes, integers, repeat(self._size)))
        return np.frombuffer(octets, ">u2").reshape(len(integers), -1)

    def update(self, name: str, units: Decimal) -> bool:
        """False if the new shares don't fit the group's scale."""
        self._columns = self._columns or {each: column for column, each in enumerate(self._names)}
        scaled = units.scaleb(-self._exponent, EXACT)
        integer = int(scaled)
        if name not in self._columns or integer != scaled or integer.bit_length() > 8 * self._size:
            return False
        self._limbs[:, self._columns[name]] = self._cut([integer])
        self._values, self._ahead = {}, 1
        return True

    def value(self, matrix: CloseMatrix, row: int, days_ahead: int) -> Decimal:
        if matrix is not self._matrix or row not in self._values:
            last = row + min(self._ahead, days_ahead)
            self._matrix, self._values = matrix, dict(enumerate(self._dot(matrix, row, last), row))
            self._ahead = min(2 * self._ahead, FURTHEST_AHEAD)
        return self._values[row]

    def _dot(self, matrix: CloseMatrix, first: int, last: int) -> list[Decimal]:
        sums = np.zeros(1, object)  # of Python's integers, which have no limit
        for plane in reversed(matrix.planes):
            products = np.einsum("di,li->dl", plane[first:last, self._positions], self._limbs)
            sums = sums * PLANE + products.astype(object).dot(self._limb_values)
        last_place = Decimal(f"1E{self._exponent - matrix.scale}")
        return list(map(EXACT.multiply, sums, repeat(last_place)))
