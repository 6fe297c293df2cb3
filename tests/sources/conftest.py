import pytest

from hazmap.config.load import load_job
from hazmap.sources.ruptures import ruptures_of

SINGLE = {"type": "single", "magnitude": 6.0, "rate": 0.01}
DEFAULTS = {
    "fault": {
        "trace": [[179.5, 0], [-179.5, 0]],
        "dip": 90,
        "top_km": 0,
        "bottom_km": 15,
        "rupture": {"floating": "none"},
    },
    "interface": {"rupture": {"floating": "none"}},
}


@pytest.fixture
def ruptures():
    """The ruptures of one source, of which a test gives only the keys that it is about."""

    def build(kind, traces=None, **keys):
        source = {"name": "s", "type": kind, "ground_motion": "set", "rake": 0, "recurrence": SINGLE}
        model = {
            "ground_motion": {"set": {"max_distance_km": 300, "models": "Sadigh1997"}},
            "traces": traces or {},
            "sources": [source | DEFAULTS.get(kind, {"depth_km": 5}) | keys],
        }
        grid = {"west": 0, "east": 0, "south": 0, "north": 0, "spacing": 1}
        job, document = load_job({"sites": {"grid": grid}, "imts": ["PGA"], "model": model})
        with document.blame("model", "sources", 0):
            return ruptures_of(job.model.sources[0], job.model, job.discretisation)

    return build
