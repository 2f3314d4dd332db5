"""The immutable base of every recorded value, and the kinds of number that terms are written in."""

from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, GetCoreSchemaHandler, model_validator
from pydantic_core import core_schema

from ledger.domain.arithmetic import DEFINING
from ledger.domain.errors import near_matches

LARGEST_EXPONENT = 30


class Value(BaseModel):
    # Schemas are built on first use, so that a command pays only for the events that it reads.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Settings(Value):
    """A table of a guideline. An unknown key is an error that suggests the nearest known one."""

    model_config = ConfigDict(serialize_by_alias=True)

    @model_validator(mode="before")
    @classmethod
    def _know_every_key(cls, table: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, dict) else ():
            if key not in known:
                hint = near_matches(key, known) or f"; the keys are {', '.join(known)}"
                raise ValueError(f"unknown key {key!r}{hint}")
        return table


def _of_sane_size(number: Decimal) -> Decimal:
    if abs(number.adjusted()) > LARGEST_EXPONENT:
        raise ValueError(f"the exponent must lie within ±{LARGEST_EXPONENT}")
    return number


Positive = Annotated[Decimal, Field(gt=0), AfterValidator(_of_sane_size)]
NonNegative = Annotated[Decimal, Field(ge=0), AfterValidator(_of_sane_size)]
Portion = Annotated[Decimal, Field(ge=0, le=1), AfterValidator(_of_sane_size)]
Identifier = Annotated[str, Field(min_length=1, max_length=64)]


class Ratio(Decimal):
    """Terms such as `1.25` or `1/3`. A fraction is kept as written, so 3 shares at 1/3 are exactly 1."""

    __slots__ = ("denominator", "numerator")
    numerator: Decimal
    denominator: Decimal

    def __new__(cls, terms: object) -> Self:
        above, slash, below = str(terms).partition("/")
        try:
            numerator, denominator = Decimal(above), Decimal(below if slash else 1)
        except InvalidOperation:
            raise ValueError(f"{terms!r} is neither a number nor a fraction such as 1/3") from None
        if not all(part.is_finite() and _of_sane_size(part) > 0 for part in (numerator, denominator)):
            raise ValueError(f"a ratio must be above zero, not {terms}")
        ratio = super().__new__(cls, DEFINING.divide(numerator, denominator))
        ratio.numerator, ratio.denominator = numerator, denominator
        return ratio

    def __str__(self) -> str:
        return f"{self.numerator:f}" + (f"/{self.denominator:f}" if self.denominator != 1 else "")

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (str(self),)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def of(self, shares: Decimal) -> Decimal:
        return DEFINING.divide(DEFINING.multiply(shares, self.numerator), self.denominator)

    @classmethod
    def __get_pydantic_core_schema__(cls, _: type, __: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        as_written = core_schema.plain_serializer_function_ser_schema(str, when_used="json")
        return core_schema.no_info_plain_validator_function(cls, serialization=as_written)
