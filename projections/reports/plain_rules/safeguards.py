"""What holds publication, and how errors and disruptions are dealt with, in words."""

from ledger.domain.correction_policy import CorrectionPolicy, CorrectionRule
from ledger.domain.guideline import Checks, Disruption, Governance
from ledger.domain.wording import counted
from projections.reports.plain_rules.words import number, percentage, sentences


def checks(rules: Checks) -> str:
    """The thresholds at which input holds a day's level, and those at which it is warned about."""
    held = [
        f"a close or an FX rate moves {number(rules.unit_jump)}-fold",
        f"a rate moves by over {percentage(rules.fx_move)} to near its inverse",
        f"the closes do not show a split of {number(rules.smallest_split)} for 1 or more",
        f"a dividend comes twice within {counted(rules.repeated_dividend_days, 'day')}"
        * bool(rules.repeated_dividend_days),
        "an open exchange has no closes, or repeats those of the day before",
        f"a second source differs by over {percentage(rules.second_source_gap)}",
        f"a delivered selection turns over more than {percentage(rules.large_turnover)} and far more than usual",
    ]
    warned = [
        f"an unexplained move of over {percentage(rules.large_move)}",
        f"a dividend of over {percentage(rules.large_dividend)} of the price",
        f"a close that is missing for {counted(rules.stale_days, 'day')}",
        f"an action with under {counted(rules.notice_days, 'business day')} of notice" * bool(rules.notice_days),
    ]
    return sentences(
        "a day's level waits until its input is mended or accepted on record, among other cases if "
        + "; ".join(filter(None, held)),
        f"other doubtful input holds it by its effect on the level, in basis points: from {number(rules.likely_bp)} "
        f"if a fault such as a missing split is likely, from {number(rules.possible_bp)} if one is possible, "
        f"and from {number(rules.unexplained_bp)} for large moves that nothing explains",
        "a warning is recorded for " + "; ".join(filter(None, warned)),
    )


def corrections(policy: CorrectionPolicy) -> str:
    """When published levels are restated."""
    size = f"of at least {number(policy.materiality_bp)} basis points" if policy.materiality_bp else "of any size"
    age = (
        "however old"
        if policy.window_days is None
        else f"if found within {counted(policy.window_days, 'business day')}"
    )
    always = not policy.materiality_bp and policy.window_days is None
    rebalances = policy.notice_days and any(rule.treatment in ("rebalance", "committee") for rule in policy.rules)
    return sentences(
        bool(policy.rules) and "the first of these rules that fits an error decides",
        *map(_correction_rule, policy.rules),
        bool(rebalances)
        and f"an extraordinary rebalance takes {counted(policy.notice_days, 'business day')} of notice",
        not (policy.rules and policy.rules[-1].matches_all)
        and "if no rule fits, " * bool(policy.rules) + f"levels are restated for an error {size}, {age}",
        not always and "otherwise they stand, and the index goes on from the corrected state",
        "a second person approves each correction",
    )


def _correction_rule(rule: CorrectionRule) -> str:
    where = f" in {rule.series}" if rule.series else ""
    conditions = [
        rule.kinds and f"in {' or '.join(kind.replace('_', ' ').replace('-', ' ') for kind in rule.kinds)}",
        rule.at_least_bp is not None and f"of at least {number(rule.at_least_bp)} basis points{where}",
        rule.below_bp is not None and f"below {number(rule.below_bp)} basis points{where}",
        rule.within_days is not None and f"found within {counted(rule.within_days, 'business day')}",
        rule.within_months is not None and f"found within {counted(rule.within_months, 'month')}",
        {True: "found before the next rebalance", False: "found after a rebalance", None: ""}[
            rule.before_next_rebalance
        ],
        {True: "that changes the members", False: "that leaves the members", None: ""}[rule.members_change],
    ]
    treatment = {
        "restate": "the levels are restated",
        "forward": "the levels stand, and the index goes on from the corrected state",
        "rebalance": "the levels stand, and an extraordinary rebalance puts the holdings right",
        "committee": "the committee chooses the treatment"
        + (f" by {counted(rule.quorum, 'vote')}" if rule.quorum else ""),
    }[rule.treatment]
    error = ", ".join(each for each in conditions if isinstance(each, str) and each)
    return (
        (f"{rule.name}: " if rule.name else "")
        + (f"for an error {error}" if error else "for any other error")
        + f", {treatment}"
    )


def oversight(disruption: Disruption, governance: Governance) -> str:
    """What the committee does about halts, suspensions and the guideline itself."""
    days = disruption.escalation_days
    return sentences(
        f"a halted stock is reviewed every {counted(disruption.halt_review_days, 'trading day')}, "
        f"and holds publication after {disruption.halt_removal_days}",
        days is not None and f"the committee must act once calculation has been suspended for {counted(days, 'day')}",
        f"the methodology is reviewed every {counted(governance.review_months, 'month')}, "
        f"an amendment needs {counted(governance.quorum, 'approval')} besides its proposer's, "
        f"and termination takes {counted(governance.termination_notice_days, 'day')} of notice",
    )
