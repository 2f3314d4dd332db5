"""The guideline's `[selection]` table: the figures that a review reads, and the steps that it takes.

Every name and expression is checked here, when the guideline is read, and not on the day of a review.
"""

from collections import Counter
from typing import Annotated, Self

from pydantic import Field, model_validator

from ledger.domain.errors import near_matches
from ledger.domain.expressions import Expression, Sort, names_in, parse, sort_of
from ledger.domain.review_figures import BUILT_IN, Age, Beta, FieldOrType, FigureName, Statistic, YearlyStatistic
from ledger.domain.review_steps import (
    ELIGIBILITY,
    DeliveredList,
    Neutralise,
    Optimise,
    Reshaping,
    Scoring,
    ShareLimit,
    Step,
    Weight,
)
from ledger.domain.schedule_rules import ScheduleRules
from ledger.domain.values import Settings

__all__ = ["ScheduleRules", "SelectionRules"]

DEEPEST_FORMULA = 10


class SelectionRules(Settings):
    max_age_days: Age = 100  # older review data counts as missing
    max_close_age_days: Annotated[int, Field(ge=0, le=366)] = 14  # a stock with no later close is not eligible
    fields: dict[FigureName, FieldOrType] = {}
    statistics: dict[FigureName, Statistic] = {}
    formulas: dict[FigureName, Expression] = {}
    steps: Annotated[tuple[Step, ...], Field(min_length=1, max_length=100)]

    @property
    def period_field(self) -> str | None:
        return next((name for name, field in self.fields.items() if field.type == "period"), None)

    @property
    def lists(self) -> list[DeliveredList]:
        return [step for step in self.steps if isinstance(step, DeliveredList)]

    def weighting_steps(self) -> list[Step]:
        """The steps of a reweighting: the weight step, those after it, and those that give the scores they need."""
        first = next(place for place, step in enumerate(self.steps) if isinstance(step, Weight))
        steps = list(self.steps[first:])
        for step in reversed(self.steps[:first]):
            if isinstance(step, Scoring) and step.score in self._names_used(steps):
                steps.insert(0, step)
        return steps

    def steps_to_universes(self) -> tuple[Step, ...]:
        """The first steps, as far as the last whose stocks a step that changes weights is measured against."""
        named = {step.after_step for step in self.steps if isinstance(step, Neutralise)}
        return self.steps[: max((place for place, step in enumerate(self.steps, 1) if step.name in named), default=0)]

    def _names_used(self, steps: list[Step]) -> set[str]:
        names, expressions = set[str](), [each for step in steps for each, _ in step.uses() if each]
        while expressions:
            for name in set(names_in(parse(expressions.pop()))) - names:
                names.add(name)
                if name in self.formulas:
                    expressions.append(self.formulas[name])
                elif isinstance(beta := self.statistics.get(name), Beta):
                    expressions.append(beta.benchmark_weight)
        return names

    @model_validator(mode="after")
    def _use_each_name_once(self) -> Self:
        figures = [*BUILT_IN, *self.fields, *self.statistics, *self.formulas, *_scores(self.steps)]
        for kind, names in (("figure", figures), ("step", [step.name for step in self.steps])):
            name, uses = Counter(names).most_common(1)[0]
            if uses > 1:
                raise ValueError(f"there is already a {kind} named {name!r}")
        if sum(field.type == "period" for field in self.fields.values()) > 1:
            raise ValueError("only one field can have the type period")
        return self

    @model_validator(mode="after")
    def _make_sense_of_every_expression(self) -> Self:
        everywhere = _Scope(self, _scores(self.steps))
        for table, names in (("formulas", self.formulas), ("statistics", self.statistics)):
            for name in names:
                everywhere.check(f"{table}.{name}", name, None)
        for place, step in enumerate(self.steps):
            scope = _Scope(self, _scores(self.steps[:place]))
            for expression, sort in step.uses():
                if expression is not None:
                    scope.check(f"step {step.name!r}", expression, sort)
        return self

    @model_validator(mode="after")
    def _select_and_then_weigh(self) -> Self:
        weighings = [place for place, step in enumerate(self.steps) if isinstance(step, Weight)]
        if len(weighings) != 1:
            raise ValueError('the steps need exactly one of type "weight"')
        for place, step in enumerate(self.steps):
            if not isinstance(step, Weight | Scoring) and isinstance(step, Reshaping) != (place > weighings[0]):
                side = "after" if isinstance(step, Reshaping) else "before"
                raise ValueError(f"step {step.name!r}: a {step.type} step comes {side} the weight step")
            if isinstance(step, DeliveredList):
                self._check_list(step, self.steps[place + 1 : weighings[0] + 1])
            if isinstance(step, Neutralise) and step.after_step != ELIGIBILITY:
                _find(step.after_step, self.steps[: weighings[0]], f"step {step.name!r}: after_step")
            for limit in step.limits if isinstance(step, Optimise) else ():
                if isinstance(limit, ShareLimit):
                    _find(limit.after_step, self.steps[:place], f"limit {limit.name!r}: after_step")
        return self

    def _check_list(self, step: DeliveredList, later: tuple[Step, ...]) -> None:
        if step.field not in self.fields:
            raise ValueError(f"step {step.name!r}: {step.field} must be one of [selection.fields]")
        if step.skip_to is not None:
            _find(step.skip_to, later, f"step {step.name!r}: skip_to")


def _scores(steps: tuple[Step, ...]) -> list[str]:
    return [step.score for step in steps if isinstance(step, Scoring)]


def _find(name: str, steps: tuple[Step, ...], where: str) -> None:
    names = [step.name for step in steps]
    if name not in names:
        raise ValueError(f"{where}: {name!r} is none of the steps that it can name ({', '.join(names)})")


class _Scope:
    """The figures known at one point of a review."""

    def __init__(self, rules: SelectionRules, scores: list[str]) -> None:
        self._rules = rules
        self._sorts = BUILT_IN | {name: field.sort for name, field in rules.fields.items()}
        self._sorts.update(dict.fromkeys(scores, "number"))
        self._within: list[str] = []

    def check(self, where: str, expression: str, wanted: Sort | None) -> None:
        try:
            self._require(expression, wanted)
        except ValueError as error:
            raise ValueError(f"{where}: {error}") from None

    def _require(self, expression: str, wanted: Sort | None) -> Sort:
        sort = sort_of(parse(expression), self._sort_of_name)
        if wanted not in (None, sort):
            raise ValueError(f"{expression!r} gives a {sort}, and a {wanted} is needed")
        return sort

    def _sort_of_name(self, name: str) -> Sort:
        if name not in self._sorts:
            if name in self._within:
                raise ValueError(f"{name} is defined by itself")
            if len(self._within) > DEEPEST_FORMULA:
                raise ValueError(f"formulas are nested more than {DEEPEST_FORMULA} deep")
            self._within.append(name)
            self._sorts[name] = self._sort_of_derived(name)
            self._within.pop()
        return self._sorts[name]

    def _sort_of_derived(self, name: str) -> Sort:
        rules = self._rules
        if name in rules.formulas:
            return self._require(rules.formulas[name], None)
        match rules.statistics.get(name):
            case None if name in _scores(rules.steps):
                raise ValueError(f"the score {name} is used before the step that gives it")
            case None:
                hint = near_matches(name, [*self._sorts, *rules.formulas, *rules.statistics])
                raise ValueError(f"unknown figure {name!r}{hint or '; declare it in [selection.fields]'}")
            case YearlyStatistic(of=field) if field not in rules.fields or rules.fields[field].sort != "number":
                raise ValueError(f"of: {field!r} is not a numeric field{near_matches(field, rules.fields)}")
            case Beta(benchmark_weight=weight):
                self._require(weight, "number")
        return "number"
