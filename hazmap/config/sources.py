"""The five types of source."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from hazmap.config.grid import Crs
from hazmap.config.recurrence import Recurrences
from hazmap.config.schema import (
    ONE_OR_WEIGHTED,
    Depth,
    InputFile,
    Magnitude,
    Name,
    Point,
    Rake,
    Section,
    check_point,
)
from hazmap.errors import Problem

MAX_POINTS = 100_000
_RASTER_SUFFIXES = (".tif", ".tiff", ".nc", ".nc4", ".grd")

Scaling = Literal["wc94-length", "wc94-area", "geomatrix-length", "peer"]
SlipRate = Annotated[float, Field(ge=0, le=300)]
StripLength = Annotated[float, Field(ge=0.005, le=50)]
Degrees = Annotated[float, Field(ge=0.001, le=5)]


def _point_with_depth(point: tuple[float, ...]) -> tuple[float, ...]:
    if not 0 <= check_point(point, "depth_km")[2] <= 700:
        raise Problem(f"depth {point[2]:g} is outside 0 to 700 km. Depths are positive downwards")
    return point


Line = Annotated[list[Point], Field(min_length=2, max_length=MAX_POINTS)]
DeepLine = Annotated[
    list[Annotated[tuple[float, ...], AfterValidator(_point_with_depth)]],
    Field(min_length=2, max_length=MAX_POINTS),
]
# A fault's trace: points, and names from the model's `traces`, joined in order.
TracePart = Annotated[
    Annotated[Name, Tag("named")] | Annotated[Point, Tag("point")],
    Discriminator(lambda part: "named" if isinstance(part, str) else "point"),
]


class SlipAnchor(Section):
    at: Point
    value: SlipRate


Slip = Annotated[
    Annotated[SlipRate, Tag("uniform")] | Annotated[list[SlipAnchor], Field(min_length=2), Tag("varying")],
    Discriminator(lambda slip: "varying" if isinstance(slip, list) else "uniform"),
]


class FloatingRupture(Section):
    """The size of ruptures on a surface, and how they move over it."""

    scaling: Scaling | None = None
    floating: Literal["none", "strike", "strike-and-dip", "sections"] = "strike"
    aspect_ratio: Annotated[float, Field(ge=0.1, le=100)] | None = None
    area_sigma: Annotated[float, Field(ge=0, le=1)] = 0.0
    area_steps: Annotated[int, Field(ge=2, le=1000)] = 25
    spacing_km: StripLength | None = None
    sections: Annotated[int, Field(ge=1)] | None = None
    shares: Annotated[list[Annotated[float, Field(ge=1e-30, le=1e6)]], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.floating == "sections":
            if self.sections is None or self.shares is None:
                raise Problem("`floating: sections` needs sections and shares")
            for key in (*self.given("scaling", "spacing_km"), *["area_sigma"] * bool(self.area_sigma)):
                raise Problem("does not apply where the sections set a rupture's size", key)
        elif given := self.given("sections", "shares"):
            raise Problem("applies only with `floating: sections`", given[0])
        elif self.floating != "none" and self.scaling is None:
            raise Problem("floating ruptures need a scaling; `floating: none` breaks the whole source")
        if self.aspect_ratio is not None and self.floating != "strike-and-dip":
            raise Problem("applies only with `floating: strike-and-dip`", "aspect_ratio")
        if self.area_sigma and self.floating == "none":
            raise Problem("applies only to floating ruptures", "area_sigma")
        return self


class LineRupture(Section):
    """Ruptures as lines of random strike, centred on the epicentre."""

    scaling: Scaling
    from_magnitude: Magnitude = 0.0


class _Source(Section):
    name: Name
    group: Name | None = None
    ground_motion: Name
    weight: Annotated[float, Field(ge=0, le=1)] = 1.0
    recurrence: Recurrences

    def require_rates(self, alternative: str = "") -> None:
        for index, part in enumerate(self.recurrence):
            if part.rate_key is None:
                keys = " or ".join(part.RATE_KEYS)
                raise Problem(f"nothing sets the rate: give {keys}{alternative}", "recurrence", index)


class SurfaceSource(_Source):
    rake: Rake
    rupture: FloatingRupture
    slip_rate_mm_yr: Slip | None = None
    rigidity_pa: Annotated[float, Field(ge=1e9, le=3e11)] = 3e10
    hypocentre_depth_km: Depth | None = None

    @model_validator(mode="after")
    def _has_rate(self) -> Self:
        if self.slip_rate_mm_yr is None:
            self.require_rates(", or the source's slip_rate_mm_yr")
        elif all(part.rate_key for part in self.recurrence):
            key = self.recurrence[0].rate_key
            raise Problem(f"the recurrence's {key} sets the rate already; give only one", "slip_rate_mm_yr")
        return self


def _name_as_list(trace: Any) -> Any:
    return [trace] if isinstance(trace, str) else trace


class Fault(SurfaceSource):
    type: Literal["fault"]
    trace: Annotated[list[TracePart], BeforeValidator(_name_as_list), Field(min_length=1)]
    dip: Annotated[float, Field(ge=1, le=90)]
    top_km: Depth
    bottom_km: Depth

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        self.require_order("top_km", "bottom_km")
        return self

    @model_validator(mode="after")
    def _sections_fit(self) -> Self:
        if self.rupture.sections is None or self.rupture.shares is None:
            return self
        if not all(isinstance(part, str) for part in self.trace):
            raise Problem("with `floating: sections`, each part must be a name from traces", "trace")
        if self.slip_rate_mm_yr is not None:
            raise Problem("with `floating: sections`, the recurrence must give the rate", "slip_rate_mm_yr")
        if (places := max(len(self.trace) - self.rupture.sections + 1, 0)) != len(self.rupture.shares):
            raise Problem(
                f"has {len(self.rupture.shares):,} items, but a run of {self.rupture.sections:,} of "
                f"{len(self.trace):,} sections has {places:,} places",
                "rupture",
                "shares",
            )
        return self

    @classmethod
    def unknown_key(cls, key: str) -> str:
        if key == "dip_direction":
            return "applies only with `features`. A fault dips to the right of its trace"
        return super().unknown_key(key)


class Interface(SurfaceSource):
    type: Literal["interface"]
    upper_trace: DeepLine
    lower_trace: DeepLine

    @model_validator(mode="after")
    def _has_no_sections(self) -> Self:
        if self.rupture.floating == "sections":
            raise Problem("only a fault has sections", "rupture", "floating")
        return self


class EpicentralSource(_Source):
    depth_km: Annotated[dict[Depth, float], *ONE_OR_WEIGHTED]
    rake: Annotated[dict[Rake, float], *ONE_OR_WEIGHTED]
    rupture: LineRupture | None = None


class PointSource(EpicentralSource):
    type: Literal["point"]
    location: Point

    @model_validator(mode="after")
    def _has_rate(self) -> Self:
        self.require_rates()
        return self


class Area(EpicentralSource):
    type: Literal["area"]
    outline: Annotated[list[Point], Field(min_length=3, max_length=MAX_POINTS)]
    spacing: Degrees | None = None

    @model_validator(mode="after")
    def _has_rate(self) -> Self:
        self.require_rates()
        return self


class RasterMeaning(Section):
    """What a raster's values are, which no raster says in a standard way."""

    values: Literal["rate", "a_cumulative", "a_per_bin"]
    per: Literal["cell", "km2"]
    band: str | None = None
    crs: Crs | None = None  # in place of the file's own


class RateGrid(EpicentralSource):
    type: Literal["grid"]
    file: InputFile
    spacing: Degrees | None = None
    raster: RasterMeaning | None = None

    @model_validator(mode="after")
    def _raster_is_explained(self) -> Self:
        if self.raster is None and self.file.suffix.lower() in _RASTER_SUFFIXES:
            raise Problem(
                "say what this raster holds, as in `raster: {values: rate, per: cell}`. The values may be "
                "rate, a_cumulative or a_per_bin, and per cell or per km2",
                "file",
            )
        return self

    @model_validator(mode="after")
    def _file_sets_rate(self) -> Self:
        for index, part in enumerate(self.recurrence):
            for key in (*part.RATE_KEYS, "balance_from_magnitude"):
                if getattr(part, key, None) is not None:
                    raise Problem("a grid takes its rates from its file", "recurrence", index, key)
        return self


Source = Annotated[Fault | Interface | Area | RateGrid | PointSource, Field(discriminator="type")]
