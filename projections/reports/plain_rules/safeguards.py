"""What holds publication, and how errors and disruptions are dealt with, in words."""

from ledger.domain.correction_policy import CorrectionPolicy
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
        "an open exchange has no closes",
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
    return sentences(
        f"levels are restated for an error {size}, {age}",
        not always and "otherwise they stand, and the index goes on from the corrected state",
        "a second person approves each correction",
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
