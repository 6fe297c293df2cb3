import numpy as np
import pytest

from hazmap.seismicity.events import Events, in_time_order


@pytest.fixture
def make_events():
    """Events from columns, any of which may be one value for all. `day` counts from 1970."""

    def make(day=0.0, lon=0.0, lat=0.0, magnitude=5.0, depth_km=10.0, kind="Mw", rank=0):
        numbers = (np.atleast_1d(np.asarray(c, dtype=float)) for c in (day, lon, lat, depth_km, magnitude))
        day, *rest = np.broadcast_arrays(*numbers, kind, rank, 0, np.array("", dtype=object))
        return in_time_order([Events(day * 86_400, *rest)])

    return make


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of a small recipe's time."""
    from hazmap.products.catalog import charts, maps

    for module in (charts, maps):
        for name in ("write_frequencies", "write_history", "write_epicentres", "write_rate_map"):
            if hasattr(module, name):
                monkeypatch.setattr(module, name, lambda path, **_: path.touch())
