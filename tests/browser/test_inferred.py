"""An inferred algorithm, on the page."""

import pytest

from tests.helpers.files import netCDF4, write_adp
from tests.helpers.serving import Served


@pytest.fixture
def server(tmp_path):
    path = write_adp(tmp_path, dqf=63, omit=["PQI1", "PQI2", "PQI3", "PQI4"])
    with netCDF4.Dataset(path, "a") as file:
        file["DQF"].delncattr("flag_meanings")
    with Served("--source", tmp_path) as served:
        yield served


def test_the_heading_says_that_the_algorithm_is_inferred(server, visit):
    page = visit(server, "").page
    assert page.inner_text("#algorithm") == "Enterprise ADP (inferred)"
    assert "inferred to be Enterprise" in page.inner_text("body")
