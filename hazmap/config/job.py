"""The job: where to compute, what to report, and from which model."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from hazmap.arrays import Floats
from hazmap.config.cluster import Slurm
from hazmap.config.model import Model
from hazmap.config.schema import InputFile, Latitude, Longitude, Name, Section, refuse_repeats
from hazmap.config.sources import StripLength
from hazmap.errors import Problem
from hazmap.geo import wrap
from hazmap.measures import Imt, Probability

VS30_RANGE = (100.0, 3000.0)
MAX_COLUMNS = 5000

# Even in the logarithm between these anchors, and closest where scatter is least and curves bend most.
DEFAULT_LEVELS_G = [
    float(f"{level:.3g}")
    for level in np.exp(
        np.interp(range(48), [0, 3, 11, 21, 44, 47], np.log([1e-4, 8e-4, 0.008, 0.07, 4.5, 10]))
    )
]


class Grid(Section):
    """Nodes from the west and south edges up to, and including, the other two."""

    west: Longitude
    east: Longitude
    south: Latitude
    north: Latitude
    spacing: Annotated[float, Field(ge=1e-6, le=90)]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.north < self.south:
            raise Problem(f"north ({self.north:g}) lies south of south ({self.south:g})", "north")
        return self

    @property
    def span_deg(self) -> float:
        span = round(self.east - self.west, 9)
        return span if 0 <= span <= 360 else span % 360

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        rows, columns = (
            math.floor(s / self.spacing + 1e-6) + 1 for s in (self.north - self.south, self.span_deg)
        )
        return rows, columns

    @property
    def lon(self) -> Floats:
        """Rising without a jump, with the grid's middle in (-180, 180]."""
        middle = -wrap(-round(self.west + self.span_deg / 2, 9))
        return np.round(middle - self.span_deg / 2 + self.spacing * np.arange(self.shape[1]), 9) + 0.0

    @property
    def lat(self) -> Floats:
        return np.round(self.south + self.spacing * np.arange(self.shape[0]), 9) + 0.0


class Sites(Section):
    grid: Grid | None = None
    file: InputFile | None = None
    vs30: Annotated[float, Field(ge=VS30_RANGE[0], le=VS30_RANGE[1])] = 760.0
    max_cells: Annotated[int, Field(ge=1)] = 20_000_000

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        self.allow_one_of("grid", "file")
        if not self.given("grid", "file"):
            raise Problem("give a grid or a file")
        return self


class Discretisation(Section):
    """Step sizes. Halving any default moves map values by less than 1%."""

    surface_km: StripLength | None = None
    strikes: Annotated[int, Field(ge=1, le=360)] = 16
    distance_nodes: int = 64
    magnitude_step: Annotated[float, Field(ge=0.001, le=0.1)] = 0.025

    @field_validator("distance_nodes")
    @classmethod
    def _power_of_two(cls, count: int) -> int:
        if count not in (8, 16, 32, 64, 128, 256, 512):
            raise Problem(f"should be a power of two from 8 to 512, but is {count}")
        return count


def _uncut(value: Any) -> Any:
    return None if isinstance(value, str) and value.lower() == "none" else value


def _rising(levels: list[float]) -> list[float]:
    for index, (low, high) in enumerate(pairwise(levels), start=1):
        if high <= low:
            raise Problem(f"levels must rise, but {high:g} follows {low:g}", index)
    return levels


class Job(Section):
    title: str = "Seismic hazard"
    sites: Sites
    imts: Annotated[
        list[Annotated[str, AfterValidator(lambda text: Imt.parse(text).name)]],
        Field(min_length=1, max_length=200),
    ]
    maps: Annotated[
        list[Annotated[str, AfterValidator(lambda text: Probability.parse(text).name)]],
        Field(min_length=1, max_length=50),
    ] = Field(default=["2% in 50", "10% in 50"])
    levels: Annotated[
        list[Annotated[float, Field(gt=0)]], Field(min_length=1, max_length=1000), AfterValidator(_rising)
    ] = Field(default=DEFAULT_LEVELS_G)
    truncation: Annotated[Annotated[float, Field(ge=0)] | None, BeforeValidator(_uncut)] = 3.0
    method: Literal["tables", "direct"] = "tables"
    discretisation: Discretisation = Field(default_factory=Discretisation)
    only: list[Name] = Field(default=[])
    tile_cells: Annotated[int, Field(ge=1, le=100_000)] | None = None
    cluster: Slurm | None = None
    model: Model

    @classmethod
    def unknown_key(cls, key: str) -> str:
        if key == "fractiles":
            return "hazmap computes the mean hazard only, so it takes no fractiles"
        return super().unknown_key(key)

    @model_validator(mode="after")
    def _no_repeats(self) -> Self:
        if (count := len(self.imts) * len(self.levels)) > MAX_COLUMNS:
            message = f"{count:,} pairs of a measure and a level are above the limit of {MAX_COLUMNS:,}"
            raise Problem(message, "imts")
        refuse_repeats(self.imts, "imts")
        refuse_repeats(self.maps, "maps")
        return self

    @property
    def measures(self) -> tuple[Imt, ...]:
        return tuple(map(Imt.parse, self.imts))

    @property
    def probabilities(self) -> tuple[Probability, ...]:
        return tuple(map(Probability.parse, self.maps))
