"""hazmap's curves drawn over those of the PEER reference and OpenQuake."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from verification.peer.compare import Comparison

if TYPE_CHECKING:
    import xarray


def draw(peer: Mapping[str, Comparison], openquake: Mapping[str, "xarray.Dataset"], path: Path) -> None:
    panels = [
        (f"PEER case {case}", peer[case].job.levels, peer[case].found, peer[case].reference)
        for case in ("3", "7", "8c", "11")
    ]
    for source, results in openquake.items():
        pga = results.sel(imt="PGA").isel(site=[1, 4, 5, 7, 10, 11])
        panels.append((f"OpenQuake: {source}", pga.level.values, pga.curves.values, pga.reference.values))
    figure = Figure(figsize=(11, 5.6), layout="constrained")
    rows = figure.subplots(2, 4, sharex=True, sharey=True)
    for axes, (title, levels, found, reference) in zip(rows.flat, panels, strict=True):
        axes.loglog(levels, np.where(found > 0, found, np.nan).T, linewidth=1.2)
        axes.set_prop_cycle(None)
        axes.loglog(levels, np.where(reference > 0, reference, np.nan).T, "o", markersize=4, fillstyle="none")
        axes.set(title=title, xlim=(0.008, 2.5), ylim=(1e-6, 0.3))
    rows[0, 0].set_ylabel("One-year probability")
    rows[1, 0].set_ylabel("Annual rate")
    figure.supxlabel(
        "PGA, g. Lines are hazmap and circles the other program; one colour for each site.", size=10
    )
    figure.savefig(path, dpi=90, metadata={"Software": None})
