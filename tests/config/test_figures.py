import pytest

import hazmap
from hazmap.config.figures import view_file_name
from hazmap.errors import InputError
from tests.examples import job_of, point, saved

BOX = {"west": 0, "east": 1, "south": 0, "north": 1}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("name,lon,lat\nA,1,2\nB,61,-150", r"towns.csv:3: lat '-150'.*swapped"),
        ("name,lon,lat\n,1,2", r"towns.csv:2: name is blank"),
        ("lon,lat\n1,2", r"towns.csv:1: no header row names"),
    ],
)
def test_a_bad_towns_file_is_refused_before_anything_is_written(tmp_path, rows, message):
    (tmp_path / "towns.csv").write_text(rows)
    with pytest.raises(InputError, match=message):
        hazmap.run(saved(job_of(point(), figures={"towns": "towns.csv"}), tmp_path), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("views", "message"),
    [
        ({"a": BOX | {"north": -1}}, "must exceed south"),
        ({"a": BOX | {"east": 0}}, "same meridian"),
        ({"Cook Inlet": BOX, "cook/inlet": dict(BOX)}, "same file name as 'Cook Inlet'"),
    ],
)
def test_a_bad_view_is_refused_with_its_line(tmp_path, views, message):
    with pytest.raises(InputError, match=rf"job.yaml:\d+.*{message}"):
        hazmap.check(saved(job_of(point(), figures={"views": views}), tmp_path))


def test_a_view_name_cannot_steer_its_file():
    names = ["../x", "<b>y</b>", "C:\\nul", "Køge Bugt"]
    assert list(map(view_file_name, names)) == ["view-x", "view-b-y-b", "view-c-nul", "view-køge-bugt"]
    assert view_file_name("..") != view_file_name("//")
    assert len(view_file_name("\U00020000" * 200).encode()) < 200
