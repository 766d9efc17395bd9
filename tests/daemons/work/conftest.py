import pytest

from tests.daemons.work.three_barcodes import land_plate


@pytest.fixture
def plate(run):
    return land_plate(run)
