"""Wherever an event is shown, it says whether it was voided or superseded, and by which."""

from tests.builders import CODE
from tests.workflows.stories import WITH_DOLLARS, action, and_selection, closes, head, march, number_of, selection, void


def fate(desk, number):
    """As the event alone, the whole list and one page of the list all give it."""
    detail, listed = desk.ledger.event(CODE, number), desk.ledger.events(CODE)[number - 1]
    (paged,) = desk.ledger.events(CODE, skip=number - 1, limit=1)
    assert listed == paged
    assert listed[-3:] == (detail.status, detail.voided_by, detail.superseded_by)
    return listed[-3:]


def test_a_corrected_close_supersedes_a_part_of_its_day_and_the_level(desk):
    desk.publish()
    day, level, before = number_of(desk, "closes", 6), number_of(desk, "levels", 6), head(desk)
    desk.correct(closes=closes(6, A=106))
    right = number_of(desk, "closes", 6)
    assert fate(desk, day) == ("partly superseded", (), (right,))
    assert fate(desk, level) == ("superseded", (), (number_of(desk, "restatement"),))
    assert fate(desk, right) == fate(desk, level + 1) == (None, (), ())
    assert not any(each.status for each in desk.ledger.events(CODE, as_known=before))
    for stock, status in (("A", "superseded"), ("B", None)):
        assert desk.ledger.events(CODE, march(6), march(6), kinds=["closes"], instrument=stock)[0].status == status

    void(desk, day)
    assert fate(desk, day) == ("voided and superseded", (number_of(desk, "void"),), (right,))


def test_an_action_is_superseded_before_publication_and_its_successor_voided_after(local):
    local.start(actions=action(6, "A", "dividend", amount=1), series=("GTR",))
    first = number_of(local, "action")
    local.load(actions=action(6, "A", "dividend", amount=2))
    second = number_of(local, "action")
    local.ledger.run(CODE)
    void(local, second)
    assert fate(local, first) == ("superseded", (), (second,))
    assert fate(local, second) == ("voided", (number_of(local, "void"),), ())


def test_a_selection_of_another_day_supersedes_one_and_its_rebalance(local):
    local.publish(selections=and_selection(5, 6, A=1))
    selected, rebalanced = number_of(local, "selection"), number_of(local, "rebalance")
    approval = local.correct(selections=selection(4, 6, C=1))
    assert fate(local, selected) == ("superseded", (), (number_of(local, "selection"),))
    assert fate(local, rebalanced) == ("superseded", (), (approval.event, number_of(local, "rebalance")))


def test_a_rate_is_superseded_by_its_inverse(local):
    local.publish(**WITH_DOLLARS)
    rate = number_of(local, "fx", 7)
    local.correct(fx="date,base,quote,rate\n2024-03-07,USD,EUR,0.4")
    assert fate(local, rate) == ("superseded", (), (number_of(local, "fx", 7),))
