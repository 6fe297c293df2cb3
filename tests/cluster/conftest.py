import pytest

import hazmap
from tests.cluster.processes import JOB, Processes
from tests.examples import assert_same_results, command


@pytest.fixture
def processes(tmp_path):
    started = Processes(tmp_path)
    yield started
    started.stop()


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    assert command("run", *JOB, "-o", folder, "--workers", 1).returncode == 0
    return folder


@pytest.fixture
def assert_undisturbed(undisturbed):
    def check(folder):
        assert_same_results(hazmap.open(folder), hazmap.open(undisturbed))
        for name in ("maps/PGA_2in50.tif", "maps/SA1.0_10in50.tif", "maps.nc", "maps.png"):
            assert (folder / name).read_bytes() == (undisturbed / name).read_bytes(), name
        assert not list(folder.rglob(".hazmap-draft-*"))

    return check
