import pytest

from tests.valuation.engine.world import World


@pytest.fixture
def w():
    return World()
