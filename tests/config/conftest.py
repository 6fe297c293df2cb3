import pytest

from hazmap.config.load import load_job

JOB = """\
sites:
  grid: {west: 178, east: -178, south: 51, north: 53, spacing: 0.1}
imts: [PGA, SA(0.2)]
model:
  ground_motion:
    crustal: {max_distance_km: 300, models: Sadigh1997}
    deep:
      max_distance_km: 200
      models: {Youngs1997Slab: 0.5, AtkinsonBoore2003Slab: 0.5}
  sources:
    - name: Ridge
      group: faults
      type: fault
      ground_motion: crustal
      trace: [[179.5, 52.0], [-179.5, 52.0]]
      dip: 90
      rake: 0
      top_km: 0
      bottom_km: 15
      rupture: {scaling: wc94-length, floating: strike}
      recurrence: {type: single, magnitude: 7.0, rate: 0.01}
    - name: Mt. Spot
      type: point
      ground_motion: deep
      location: [179.0, 52.5]
      depth_km: 60
      rake: -90
      recurrence: {type: gutenberg-richter, min_magnitude: 5, max_magnitude: 7, b: 1, a_cumulative: 3}
"""


@pytest.fixture
def job_text():
    return JOB


@pytest.fixture
def edited(tmp_path):
    """Load the job above from a file, with one piece of its text replaced."""

    def load(old="", new="", **options):
        assert not old or JOB.count(old) == 1
        (tmp_path / "job.yaml").write_text(JOB.replace(old, new))
        return load_job(tmp_path / "job.yaml", **options)

    return load
