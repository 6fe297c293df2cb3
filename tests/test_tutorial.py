import os
import re
import subprocess
import sys
from pathlib import Path

import geopandas
import pytest

import hazmap

PAGE = Path(__file__).resolve().parents[1] / "docs/tutorial.md"


@pytest.mark.slow
def test_the_pages_own_commands_make_its_map(tmp_path):
    text = PAGE.read_text(encoding="utf-8")
    for name, content in re.findall(r"`([\w.]+)`:\n\n```\w+\n(.*?)```", text, re.DOTALL):
        (tmp_path / name).write_text(content)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for block in re.findall(r"```sh\n(.*?)```", text, re.DOTALL):
        done = subprocess.run(
            ["sh", "-ec", block], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        assert "warning" not in done.stderr.lower()
    assert all((tmp_path / name).is_file() for name in re.findall(r"`(\w+/[\w/]+\.\w+)`", text))
    thrust, strait = geopandas.read_file(tmp_path / "understood/model.gpkg", layer="top_edges").itertuples()
    assert (thrust.slip_rate_mm_yr, strait.slip_rate_mm_yr) == pytest.approx((4, 9))
    assert abs(thrust.dip_direction - 180) > 170
    before, after = (hazmap.open(tmp_path / name).maps.sel(imt="PGA") for name in ("map", "faster"))
    assert (after / before).sel(lon=178, lat=-18.2) > 1.1
    assert (after / before).sel(lon=181, lat=-16) == 1
