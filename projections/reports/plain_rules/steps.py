"""The steps of a selection, in words."""

from collections.abc import Callable, Iterator
from functools import partial, singledispatch

from ledger.domain import review_steps as kinds
from ledger.domain.review_rules import SelectionRules
from ledger.domain.wording import counted
from projections.reports.plain_rules.words import enumerated, expression, number, percentage, sentences, spelled_out

# Puts one of the guideline's expressions into words.
Say = Callable[[str], str]


def eligibility(rules: SelectionRules) -> str:
    """Which stocks a review starts from, and what it does without a figure."""
    days = rules.max_close_age_days
    recent = f"in the last {counted(days, 'day')}" if days else "on the selection day"
    return sentences(
        f"a review starts from the stocks with a close {recent}, and takes these steps",
        "unless a step says otherwise, a figure that was not delivered holds the review, "
        "and a stock for which none exists is dropped",
    )


def in_words(rules: SelectionRules) -> Iterator[tuple[str, str]]:
    """Each step's name, and what it does."""
    say = partial(expression, fractions={name for name, each in rules.fields.items() if each.type == "fraction"})
    for each in rules.steps:
        yield each.name, " ".join(filter(None, (step(each, say), _without_a_figure(each))))


def _without_a_figure(kind: kinds.BaseStep) -> str:
    if not isinstance(kind, kinds.FigureStep | kinds.LenientStep):
        return ""
    outcome = {"hold": "holds the review", "drop": "drops the stock", "ignore": "is ignored"}
    missing, unavailable = kind.if_missing, kind.if_unavailable
    if missing == unavailable:
        return sentences(f"any absent figure {outcome[missing]}")
    return sentences(
        missing != "hold" and f"a figure that was not delivered {outcome[missing]}",
        unavailable != "drop" and f"a figure that does not exist {outcome[unavailable]}",
    )


@singledispatch
def step(kind: kinds.BaseStep, say: Say) -> str:
    """What a step does, in whole sentences."""
    return "See the guideline."


@step.register
def _delivered_list(kind: kinds.DeliveredList, say: Say) -> str:
    otherwise = f"with such a list the review goes on at “{kind.skip_to}”; the steps between stand in for it"
    if kind.index:
        coming = ", as its announced selection leaves them" if kind.members == "coming" else ""
        return sentences(f"keeps the members of the index {kind.index}{coming}")
    return sentences(
        f"keeps the stocks marked “{say(kind.field)}”",
        kind.dated_until == "rebalance" and "the list may come up to the rebalance day",
        kind.skip_to and otherwise + " until the first list has come" * kind.required_once_delivered,
    )


@step.register
def _screen(kind: kinds.Screen, say: Say) -> str:
    keep, drop = "; and ".join(map(say, kind.keep_if)), "; ".join(map(say, kind.drop_if))
    return sentences(
        keep and f"keeps a stock if {keep}", drop and f"drops a stock for {'any of: ' * bool(kind.drop_if[1:])}{drop}"
    )


@step.register
def _threshold(kind: kinds.Threshold, say: Say) -> str:
    of = "its first value" if kind.relax_from == "original" else "its last value"
    relaxed = f"the threshold falls by {percentage(kind.relax_by)} of {of} until {kind.relax_until} stocks pass"
    kept = f"keeps the stocks whose {say(kind.by)} is at least {number(kind.at_least)}"
    return sentences(kept, kind.relax_until is not None and relaxed)


@step.register
def _take(kind: kinds.Take, say: Say) -> str:
    if kind.coverage is not None:
        kept = f"the stocks with the {kind.best} {say(kind.by)} that make up {percentage(kind.coverage)} of its total"
    elif kind.fraction is not None:
        part = str(kind.fraction) if kind.fraction.denominator != 1 else percentage(kind.fraction)
        kept = f"the {part} of the stocks with the {kind.best} {say(kind.by)}"
    else:
        kept = f"the {'stock' if kind.count == 1 else f'{kind.count:,} stocks'} with the {kind.best} {say(kind.by)}"
    per = f", within each {say(kind.per)}" if kind.per else ""
    edge = ", rounded down" if kind.round == "down" and kind.count is None else ""
    entry = f", and other stocks enter from rank {kind.others_enter_from}" if kind.others_enter_from else ""
    return sentences(
        f"keeps {kept}{per}{edge}{', and any that tie with the last' * kind.keep_ties}",
        kind.members_stay_to is not None and f"members stay down to rank {kind.members_stay_to}{entry}",
        _ties(kind.then_by, say),
    )


def _ties(then_by: tuple[str, ...], say: Say) -> str:
    return f"a tie goes to the higher {', and then '.join(map(say, then_by))}" if then_by else ""


@step.register
def _rank(kind: kinds.Rank, say: Say) -> str:
    groups: dict[str, list[str]] = {}
    for each in kind.factors:
        groups.setdefault(each.group, []).append(_factor(each, say))
    whole = sum(kind.group_weights.values())
    weights = {group: f" {percentage(weight / whole)}" for group, weight in kind.group_weights.items()}
    parts = [f"{group}{weights.get(group, '')}: {', '.join(factors)}" for group, factors in groups.items()]
    scale = {"percentile": "the percentile ranks of ", "ordinal": "its place, from 1, in ", "raw": ""}[kind.scale]
    if len(groups) == 1 or (not weights and len(groups) == len(kind.factors)):
        of, detail = enumerated(factor for factors in groups.values() for factor in factors), []
    else:
        of, detail = f"{'these' if weights else 'equally weighted'} groups of figures", parts
    per = f", within each {say(kind.per)}" if kind.per else ""
    scores = f"scores each stock for “{spelled_out(kind.score)}” by {scale}{of}{per}"
    return sentences(scores, *detail, _ties(kind.then_by, say))


@step.register
def _sum(kind: kinds.Sum, say: Say) -> str:
    over = f"each {say(kind.per)}" if kind.per else "all the stocks"
    return sentences(f"adds up {say(kind.by)} over {over}, as “{spelled_out(kind.score)}”")


def _factor(factor: kinds.Factor, say: Say) -> str:
    remarks = ["negative is worst"] * factor.negative_is_worst + [
        f"if {say(each)}" for each in [factor.only_if] if each
    ]
    said = f"{'high' if factor.best == 'highest' else 'low'} {say(factor.by)}"
    return f"{said} ({', '.join(remarks)})" if remarks else said


@step.register
def _optimise(kind: kinds.Optimise, say: Say) -> str:
    limits = "; ".join(f"{_limit(each, say)} ({each.name})" for each in kind.limits)
    return sentences(
        f"keeps the {counted(kind.count, 'stock')} with the {kind.best} total {say(kind.by)}"
        + (f" within these limits: {limits}" if limits else ""),
        bool(kind.give_up) and f"if none fit, limits are given up in this order: {', '.join(kind.give_up)}",
    )


def _limit(limit: kinds.CountLimit | kinds.ShareLimit | kinds.TurnoverLimit, say: Say) -> str:
    if isinstance(limit, kinds.CountLimit):
        return f"at most {limit.at_most} of each {say(limit.per)}"
    if isinstance(limit, kinds.TurnoverLimit):
        return f"at most {counted(limit.at_most, 'new member')}"
    rounding = ", rounded up" if limit.round == "up" else ""
    span = f"{percentage(limit.at_least)} to {percentage(limit.at_most)}"
    return f"each {say(limit.per)} has {span} of its share of {say(limit.of)} after “{limit.after_step}”{rounding}"


@step.register
def _weight(kind: kinds.Weight, say: Say) -> str:
    if len(kind.by) > 1:
        return sentences(f"weights each stock by the mean of its shares of {enumerated(map(say, kind.by))}")
    return sentences(f"weights the stocks by {say(kind.by[0])}" if kind.by else "gives every stock the same weight")


@step.register
def _floor(kind: kinds.Floor, say: Say) -> str:
    balance = "a floor at which the raised stocks together just outweigh the others"
    return sentences(f"raises small weights to {balance if kind.at == 'balance' else percentage(kind.at)}")


@step.register
def _tilt(kind: kinds.Tilt, say: Say) -> str:
    points = enumerated(number(each).replace("-", "\N{MINUS SIGN}") for each in kind.basis_points)
    tiers = f"{len(kind.basis_points)} equal tiers by {say(kind.by)}, the {kind.best} first"
    return sentences(
        f"sorts the stocks into {tiers}, and adds {points} basis points to their weights", _ties(kind.then_by, say)
    )


@step.register
def _neutralise(kind: kinds.Neutralise, say: Say) -> str:
    capped = f", with no stock above {percentage(kind.stock_cap)}" if kind.stock_cap < 1 else ""
    return sentences(f"gives each {say(kind.per)} its share of {say(kind.of)} after “{kind.after_step}”{capped}")


@step.register
def _cap(kind: kinds.Cap, say: Say) -> str:
    groups = (said for each in kind.groups for said in _limits(each, say(each.per)))
    small = f"a stock under {percentage(kind.minimum)} is dropped" if kind.minimum else ""
    return sentences(*_limits(kind, "weight"), *groups, small)


def _limits(limits: kinds.CapLimits, subject: str) -> Iterator[str]:
    if limits.at < 1:
        yield f"no {subject} is above {percentage(limits.at)}"
    if limits.large is not None and limits.large_total is not None:
        yield f"those above {percentage(limits.large)} add up to at most {percentage(limits.large_total)}"
