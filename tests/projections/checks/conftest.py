import pytest

from tests.projections.checks.markets import Market


@pytest.fixture
def market(local):
    return Market(local)
