"""The source model: sources, and the sets of ground-motion relations that they use."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from hazmap.config.schema import ONE_OR_WEIGHTED, Name, Section, refuse_repeats
from hazmap.config.sources import Fault, Line, Source
from hazmap.errors import Problem, suggest

MAX_SOURCES = 50_000

Distance = Annotated[float, Field(gt=0, le=2000)]
Relations = Annotated[dict[str, float], *ONE_OR_WEIGHTED]


class Beyond(Section):
    """Other relations, for ruptures farther than `distance_km`."""

    distance_km: Distance
    models: Relations


class GroundMotion(Section):
    max_distance_km: Distance
    models: Relations
    beyond: Beyond | None = None


class Model(Section):
    limits: list[str] = Field(default=[])
    ground_motion: Annotated[dict[Name, GroundMotion], Field(min_length=1)]
    traces: dict[Name, Line] = Field(default={})
    sources: Annotated[list[Source], Field(min_length=1, max_length=MAX_SOURCES)]

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        refuse_repeats([source.name for source in self.sources], "sources")
        for index, source in enumerate(self.sources):
            if (name := source.ground_motion) not in self.ground_motion:
                message = f"no ground_motion set is named '{name}'. {suggest(name, self.ground_motion)}"
                raise Problem(message, "sources", index, "ground_motion")
            for part in source.trace if isinstance(source, Fault) else ():
                if isinstance(part, str) and part not in self.traces:
                    hint = suggest(part, self.traces) if self.traces else "Points are [[lon, lat], ...]"
                    raise Problem(f"no trace is named '{part}'. {hint}", "sources", index, "trace")
        return self
