"""The hinge-barge, for a short run."""

import pytest

from tests.model.barge import QUICK_BARGE


@pytest.fixture
def barge(scenario):
    return lambda **tables: scenario(**QUICK_BARGE | tables)
