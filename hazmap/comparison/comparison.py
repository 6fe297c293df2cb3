"""Two sides, the maps that they share, and all that is known of the change."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hazmap.arrays import Floats
from hazmap.comparison.change import Change, Extreme, Statistics, largest, statistics
from hazmap.comparison.differences import differences
from hazmap.comparison.explanation import Parts
from hazmap.comparison.overlap import Overlap, Sampler, cell_areas_km2, sampler
from hazmap.comparison.side import Side, Units
from hazmap.config.job import Job
from hazmap.errors import InputError
from hazmap.pipeline.grid import SiteGrid
from hazmap.pipeline.sites import SiteList
from hazmap.products.results import MapKey

_RATIO_OF_OTHER_UNITS = 7.0  # the nearest two units, g and m/s2, are a factor of 9.8 apart


class CauseSummary(NamedTuple):
    name: str
    main_weight: float  # the area, or the sites, where it is the main cause of a change of 1% or more
    rise: Extreme | None  # its own largest, in percent of A
    fall: Extreme | None


@dataclass
class Comparison:
    a: Side
    b: Side
    keys: list[MapKey]
    overlap: Overlap
    notes: list[str]
    ignore_below_g: float = 0.0
    explanation: Callable[[MapKey, Change], Parts] | None = None

    @property
    def jobs(self) -> list[Job]:
        """Of the sides that are runs, B first."""
        return [side.results.job for side in (self.b, self.a) if side.results]

    @property
    def limits(self) -> list[str]:
        return list(dict.fromkeys(limit for job in self.jobs for limit in job.model.limits))

    def side_name(self, letter: str) -> str:
        side = self.a if letter == "A" else self.b
        return f"{letter}: {side.label}" + (f" ({side.results.job.title})" if side.results else "")

    def change(self, key: MapKey) -> Change:
        first, second = self.overlap.samplers
        return Change(first(self.a.read(key)), second(self.b.read(key)), self.ignore_below_g)

    def at(self, sites: SiteList) -> "Comparison":
        """This comparison's own values and parts, interpolated to other places."""

        def seen(side: Side, first: Sampler) -> Side:
            return replace(side, layout=self.overlap.layout, read=lambda key: first(side.read(key)))

        a, b = map(seen, (self.a, self.b), self.overlap.samplers)
        there = sampler(a, sites)

        def explanation(key: MapKey, change: Change) -> Parts:
            names, values_g = self.parts(key, self.change(key))
            return Parts(names, np.array([there.blend(each.__getitem__) for each in values_g]))

        overlap = Overlap(sites, (there, there), [])
        return replace(self, a=a, b=b, overlap=overlap, explanation=self.explanation and explanation)

    @functools.cached_property
    def weights(self) -> Floats:
        layout = self.overlap.layout
        return cell_areas_km2(layout) if isinstance(layout, SiteGrid) else np.ones(layout.shape)

    @functools.cached_property
    def statistics(self) -> dict[MapKey, Statistics]:
        return {key: statistics(self.change(key), self.weights) for key in self.keys}

    @functools.cached_property
    def largest_change(self) -> tuple[MapKey, Extreme] | None:
        """In size, with the least that a flagged cell can have moved. It is infinite for a rise from zero."""
        lowest = [side.results.job.levels[0] if side.results else 0.0 for side in (self.a, self.b)]
        found = [(key, largest(sizes := self.change(key).least_percent(*lowest), sizes)) for key in self.keys]
        return max(((key, most) for key, most in found if most), key=lambda pair: pair[1].value, default=None)

    @functools.cached_property
    def differences(self) -> list[str]:
        if self.a.results is None or self.b.results is None:
            return ["Unknown: only a hazmap run says what its model was."]
        lines = differences(self.a.results.job, self.b.results.job)
        if self.vs30_note:
            lines.append(f"Settings: {self.vs30_note}")
        if self.a.results.store.attrs["code"] != self.b.results.store.attrs["code"]:
            old, new = (results.store.attrs["hazmap_version"] for results in (self.a.results, self.b.results))
            lines.append(f"The runs were computed by different code (hazmap {old} and {new}).")
        return lines or ["Nothing in the sources, the ground-motion models or the settings."]

    @functools.cached_property
    def vs30_note(self) -> str | None:
        old, new = (
            sampler.vs30(side.layout)
            for side, sampler in zip((self.a, self.b), self.overlap.samplers, strict=True)
        )
        differs = (np.abs(old - new) > 0) & self.overlap.inside
        if not differs.any():
            return None
        example = f"from {old[differs][0]:g} to {new[differs][0]:g} m/s"
        is_uniform = differs.sum() == self.overlap.inside.sum() and not (
            np.ptp(old[differs]) or np.ptp(new[differs])
        )
        return (
            f"Vs30 went {example}."
            if is_uniform
            else f"Vs30 differs at {differs.sum():,} site(s), the first {example}."
        )

    def parts(self, key: MapKey, change: Change) -> Parts:
        """Of every cause, and last the remainder."""
        assert self.explanation is not None
        return self.explanation(key, change)

    @functools.cached_property
    def causes(self) -> dict[MapKey, list[CauseSummary]]:
        found = {}
        for key in self.keys:
            parts = self.parts(key, change := self.change(key))
            main = np.where(np.abs(change.percent) >= 1, parts.main_cause(change.difference_g), np.nan)
            per_g = 100 / np.where(np.isnan(change.percent), np.nan, change.a.values_g)
            percents = (values * per_g for values in parts.values_g)
            found[key] = [
                CauseSummary(
                    name, float(self.weights[main == i].sum()), largest(each, each), largest(-each, each)
                )
                for i, (name, each) in enumerate(zip(parts.names, percents, strict=True))
            ]
        return found

    def refuse_nonsense(self, units: tuple[Units, Units]) -> None:
        every = self.statistics.values()
        if not any(each.compared + each.without_percent for each in every):
            raise InputError(f"{self.a.label} and {self.b.label} have values at no place in common")
        unsure = [
            (side, each) for side, each in zip((self.a, self.b), units, strict=True) if not side.states_units
        ]
        ratios = [1 + each.percentiles[len(each.percentiles) // 2] / 100 for each in every if each.compared]
        if unsure and ratios and not 1 / _RATIO_OF_OTHER_UNITS < np.median(ratios) < _RATIO_OF_OTHER_UNITS:
            raise InputError(
                f"B is typically {np.median(ratios):.3g} times A, and {unsure[0][0].label} does not "
                f"state its units. Give them with {unsure[0][1].option}, even if they are g"
            )
