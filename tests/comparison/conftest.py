import pytest

import hazmap
from tests.examples import job_of, point

GRID = {"west": 179.6, "east": -179.6, "south": 51.8, "north": 52.2, "spacing": 0.1}


@pytest.fixture(scope="session")
def grid_run(tmp_path_factory):
    """A run across 180, with nine columns and five rows."""
    folder = tmp_path_factory.mktemp("grid-run")
    hazmap.run(job_of(point(179.9, 52.05), sites={"grid": GRID}), folder)
    return folder
