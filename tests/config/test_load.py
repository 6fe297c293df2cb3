import textwrap

import numpy as np
import pytest
import yaml

from hazmap.config.load import load_job
from hazmap.errors import InputError


def test_a_mapping_from_python_equals_the_file(edited, job_text):
    mapping = yaml.safe_load(job_text)
    mapping["model"]["sources"][0]["trace"] = np.array(mapping["model"]["sources"][0]["trace"])
    assert load_job(mapping).job == edited().job


def test_a_model_file_is_found_beside_the_job_and_is_blamed_for_its_own_faults(tmp_path, job_text):
    head, model = job_text.split("model:\n")
    (tmp_path / "job.yaml").write_text(head + "model: parts\\model.yaml")
    with pytest.raises(InputError, match=r"job\.yaml:4: model: there is no file"):
        load_job(tmp_path)
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/model.yaml").write_text(textwrap.dedent(model).replace("dip: 90", "dip: 0"))
    with pytest.raises(InputError, match=r"model\.yaml:12: .*dip"):
        load_job(tmp_path)
    with pytest.raises(InputError, match="this is a model"):
        load_job(tmp_path / "parts/model.yaml")


def test_overrides_reach_sources_by_name_or_position_and_add_keys(edited):
    overrides = {
        "model.sources.Mt. Spot.depth_km": "{50: 0.5, 70: 0.5}",
        "model.sources.0.recurrence.rate": 0.5,
        "discretisation.strikes": "4",
    }
    job = edited(overrides=overrides).job
    assert job.model.sources[1].depth_km == {50: 0.5, 70: 0.5}
    assert (job.model.sources[0].recurrence[0].rate, job.discretisation.strikes) == (0.5, 4)


def test_an_override_changes_one_use_of_an_alias(edited):
    twins = "crustal: &set {max_distance_km: 300, models: Sadigh1997}\n    twin: *set"
    overrides = {"model.ground_motion.twin.max_distance_km": 50}
    job = edited("crustal: {max_distance_km: 300, models: Sadigh1997}", twins, overrides=overrides).job
    assert [job.model.ground_motion[name].max_distance_km for name in ("crustal", "twin")] == [300, 50]


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("sites.grid.spaceing", "Did you mean 'spacing'"),
        ("model.sources.Rigde.dip", "Did you mean 'Ridge'"),
        ("sites.grid.west.edge", "holds one value"),
    ],
)
def test_a_wrong_override_is_blamed_on_the_option(edited, key, message):
    with pytest.raises(InputError, match=f"--set {key}: .*{message}"):
        edited(overrides={key: "1"})


def test_only_keeps_groups_and_sources_and_refuses_other_names(edited):
    assert [edited(only=only).selected for only in ((), "faults", ["Mt. Spot"])] == [[0, 1], [0], [1]]
    with pytest.raises(InputError, match="Did you mean 'faults'"):
        edited(only="fault")


def test_a_sites_file_replaces_the_grid_and_is_relative_to_the_caller(edited, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    (tmp_path / "here/~towns.csv").write_text("lon,lat\n1,2")
    monkeypatch.chdir(tmp_path / "here")
    sites = edited(sites="~towns.csv").job.sites
    assert (sites.grid, sites.file) == (None, (tmp_path / "here/~towns.csv").resolve())


@pytest.mark.parametrize("name", ["absent", "~absent.yaml", "x" * 5000, "a\0b"], ids=lambda name: name[:9])
def test_a_path_that_leads_nowhere_is_an_input_error(edited, name):
    with pytest.raises(InputError):
        load_job(name)
    with pytest.raises(InputError):
        edited(sites=name)
