"""The account of what a recipe did with every row."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from hazmap.seismicity.read import Reading

QUOTED_MAGNITUDE = 5


class Step(NamedTuple):
    reason: str
    dropped: int
    kept: int


class WrittenGrid(NamedTuple):
    path: Path
    events_used: int
    events_skipped: int
    cells: int
    rate_per_year: float  # of `QUOTED_MAGNITUDE` or more, floors included
    floor_rate_per_year: float


@dataclass(frozen=True)
class CatalogSummary:
    readings: tuple[Reading, ...]
    steps: tuple[Step, ...]
    converted: int
    grids: tuple[WrittenGrid, ...]

    def __str__(self) -> str:
        width = max(len(name) for name in (*(r.name for r in self.readings), *(s.reason for s in self.steps)))

        def row(name: str, first: str, second: str, remark: str = "") -> str:
            return f"{name:<{width + 2}} {first:>9} {second:>9}  {remark}".rstrip()

        lines = [row("Catalogs", "rows", "kept", "dropped")]
        for reading in self.readings:
            dropped = ", ".join(f"{count:,} {reason}" for reason, count in reading.dropped.items())
            lines.append(row(f"  {reading.name}", f"{reading.rows:,}", f"{reading.kept:,}", dropped))
        lines.append(row("Steps", "dropped", "kept"))
        lines += [row(f"  {step.reason}", f"{step.dropped:,}", f"{step.kept:,}") for step in self.steps]
        lines.append(f"Magnitudes converted to Mw: {self.converted:,}. The rest were taken as Mw.")
        for grid in self.grids:
            skipped = f" ({grid.events_skipped:,} more lie in skipped areas)" if grid.events_skipped else ""
            floors = f", {grid.floor_rate_per_year:.3g} of it from floors" if grid.floor_rate_per_year else ""
            lines += [
                f"Wrote {grid.path}",
                f"  {grid.cells:,} cells from {grid.events_used:,} events{skipped}; "
                f"M {QUOTED_MAGNITUDE} or more: {grid.rate_per_year:.3g} a year{floors}",
            ]
        return "\n".join(lines)
