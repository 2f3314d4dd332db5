from functools import cache

import pytest

from ledger.intake.guideline_file import read_guideline
from ledger.synthetic.european_market import GUIDELINES, LAST_CLOSE, write_european_market
from tests.review.builders import World


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("synthetic")
    assert write_european_market(folder) == {name: folder / name for name in GUIDELINES}
    return folder


@pytest.fixture(scope="session")
def market(folder):
    return World().load(folder / "market")


@pytest.fixture(scope="session")
def index(folder, market):
    @cache
    def guideline_facts_and_reviews(name):
        guideline, world = read_guideline(folder / name / "guideline.toml"), market.copy().load(folder / name)
        return guideline, world.facts, world.reviews(guideline, LAST_CLOSE)

    return guideline_facts_and_reviews
