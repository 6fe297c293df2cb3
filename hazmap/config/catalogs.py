"""A recipe's catalog files, and which of their rows it uses."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hazmap.config.schema import Depth, Name, Section
from hazmap.errors import Problem

MAGNITUDE_RANGE = (-5.0, 10.0)
TIME_PARTS = ("year", "month", "day", "hour", "minute", "second")

CatalogMagnitude = Annotated[float, Field(ge=MAGNITUDE_RANGE[0], le=MAGNITUDE_RANGE[1])]
Year = Annotated[int, Field(ge=-9999, le=9999)]
DateOrder = Literal["month-day-year", "day-month-year"]


class MagnitudeColumn(Section):
    """A column of magnitudes. Their scale is either one `type` or is given by a `type_column`."""

    column: Name
    type: Name | None = None
    type_column: Name | None = None

    @model_validator(mode="after")
    def _one_type(self) -> Self:
        self.allow_one_of("type", "type_column")
        return self


def _magnitude_columns(value: Any) -> Any:
    items = value if isinstance(value, list) else [value]
    return [{"column": item} if isinstance(item, str) else item for item in items]


MagnitudeColumns = Annotated[list[MagnitudeColumn], BeforeValidator(_magnitude_columns), Field(min_length=1)]


class Columns(Section):
    """The heading under which a table keeps each quantity. Those left out go by their usual names."""

    lon: Name = "lon"
    lat: Name = "lat"
    depth_km: Name | None = None
    magnitude: MagnitudeColumns | None = None
    id: Name | None = None
    event_type: Name | None = None
    date: Name | None = None
    time: Name | None = None
    year: Name | None = None
    month: Name | None = None
    day: Name | None = None
    hour: Name | None = None
    minute: Name | None = None
    second: Name | None = None

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        text, parts = self.given("date", "time"), self.given(*TIME_PARTS)
        if text and parts:
            raise Problem(f"give only one of {text[0]} and {parts[0]}", parts[0])
        if parts and (len(parts) < 3 or parts != list(TIME_PARTS[: len(parts)])):
            raise Problem("give time; or date and time; or year, month, day and any of hour, minute, second")
        return self


class Catalog(Section):
    name: Name
    file: Path
    columns: Columns = Field(default_factory=Columns)
    date_order: DateOrder | None = None
    unknown_depth: float | None = None
    earthquake_types: list[Name] = Field(default=["earthquake", "eq"])

    @model_validator(mode="before")
    @classmethod
    def _named_after_its_file(cls, data: Any) -> Any:
        if isinstance(data, dict) and "name" not in data:
            return data | {"name": Path(str(data.get("file"))).name[:200]}
        return data


class Selection(Section):
    """The records that the recipe uses. Both years are included."""

    first_year: Year = -9999
    last_year: Year
    min_magnitude: CatalogMagnitude = MAGNITUDE_RANGE[0]
    blank_depth_km: Depth | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.last_year < self.first_year:
            raise Problem(f"is before first_year ({self.first_year})", "last_year")
        return self
