import re
from pathlib import Path

from ledger.domain.actions import TERMS_BY_TYPE

PAGE = (Path(__file__).parents[3] / "docs/reference/methodology.md").read_text("utf-8")


def test_the_page_names_every_type_and_column_of_the_actions_file():
    columns = {column for terms in TERMS_BY_TYPE.values() for column in terms.model_fields}
    assert {*TERMS_BY_TYPE, *columns} - set(re.findall(r"`(?:decide )?(\w+)`", PAGE)) == set()
