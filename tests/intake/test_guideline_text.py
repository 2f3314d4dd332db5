import pytest

from ledger.intake.guideline_file import examples, guideline_text, parse_guideline, read_guideline, ready_made


@pytest.mark.parametrize("name", [*ready_made(), *examples()])
def test_a_guideline_as_text_reads_back_the_same_and_leaves_out_the_defaults(name):
    text = guideline_text(guideline := read_guideline(name))
    assert parse_guideline(text, name) == guideline
    assert "review_months" not in text or "review_months" in (ready_made() | examples())[name]


def test_a_start_rule_that_release_1_0_lacked_stays_off(local):
    new = read_guideline(local.guideline('[rebalance]\nmethod = "share-fixing"'))
    old = new.model_copy(update={"fix_before_start": False})
    assert [parse_guideline(guideline_text(each), "") for each in (new, old)] == [new, old]
    assert new != old
