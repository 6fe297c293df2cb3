import pytest

import hazmap
from hazmap.config.load import load_job


def revision(tmp_path, text, name="revision.yaml"):
    (tmp_path / name).write_text(text)
    return load_job(tmp_path / name).job


def test_a_revision_changes_only_what_it_names(tmp_path):
    base = load_job("example").job
    job = revision(
        tmp_path,
        """
        extends: example
        sites: {vs30: 400}
        model:
          limits: [A trial.]
          ground_motion: {crustal: {models: {Sadigh1997: 1}}}
          sources:
            - {name: Swarm, remove: true}
            - {name: Background, depth_km: {8: 1}, recurrence: {rate: 0.1}}
            - {name: New, type: point, ground_motion: crustal, location: [0, 0], depth_km: 5, rake: 0,
               recurrence: {type: single, magnitude: 6, rate: 1}}
        set:
          model.sources.Range-front thrust.recurrence.0.magnitude: 7.0
        """,
    )
    thrust, background, new = job.model.sources
    assert (job.sites.vs30, job.sites.grid, job.imts) == (400, base.sites.grid, base.imts)
    assert job.model.limits == [*base.model.limits, "A trial."]
    assert job.model.ground_motion["crustal"].models == {"Sadigh1997": 1}
    assert job.model.ground_motion["crustal"].max_distance_km == 200
    assert (thrust.recurrence[0].magnitude, thrust.recurrence[1]) == (7, base.model.sources[0].recurrence[1])
    (part,) = background.recurrence
    assert (background.depth_km, part.rate, part.a_cumulative, part.b, new.name) == (
        {8: 1},
        0.1,
        None,
        0.9,
        "New",
    )


def test_each_path_stays_relative_to_the_file_that_holds_it(tmp_path):
    hazmap.init(tmp_path / "base")
    revision(tmp_path, "extends: base\nsites: {file: base/sites.csv}", "middle.yaml")
    (tmp_path / "deeper").mkdir()
    job = revision(tmp_path / "deeper", "extends: ../middle.yaml\ntitle: Deeper")
    assert (job.sites.file, job.sites.grid, job.title) == (tmp_path / "base/sites.csv", None, "Deeper")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: revision.yaml", "revision.yaml:1: extends: .* in a circle"),
        ("extends: nothing", "revision.yaml:1: extends: there is no job"),
        (
            "extends: example\nmodel:\n  sources:\n  - {name: Swam, rake: 9}",
            "revision.yaml:4: .* Did you mean 'Swarm'",
        ),
        (
            "extends: example\nmodel:\n  sources:\n  - {name: Swarm, rak: 9}",
            "revision.yaml:4: .* Did you mean 'rake'",
        ),
        (
            "extends: example\nmodel:\n  sources:\n  - {name: Swarm, remove: false}",
            "revision.yaml:4: to remove",
        ),
        ("extends: example\nset:\n  truncation: -1", "revision.yaml:3: truncation"),
    ],
)
def test_a_fault_in_a_revision_is_given_its_own_line(tmp_path, text, message):
    with pytest.raises(hazmap.InputError, match=message):
        revision(tmp_path, text)


def test_the_bundled_revision_spends_the_slip_rates_that_the_report_quotes():
    old, new = (
        {s.name: s.moment_rate_nm_yr for s in hazmap.check(job).sources}
        for job in ("alaska-2007-old-faults", "alaska-2007")
    )
    assert new.keys() - old.keys() == {"Kodiak Island", "Narrow Cape"}
    assert old["Queen Charlotte"] / new["Queen Charlotte"] == pytest.approx(58 / 49)
    assert old["Transition fault"] / new["Transition fault"] == pytest.approx(10 / 6)
    assert sum(old[name] != new[name] for name in old) == 6
