"""Signs that catalogs do not hold what a recipe says that they do. Each would bias the rates unseen."""

from collections.abc import Iterator

import numpy as np

from hazmap.arrays import Floats
from hazmap.config.recipe import Recipe
from hazmap.errors import KeyPath, Problem
from hazmap.seismicity.cells import Cells
from hazmap.seismicity.completeness import table_numbers
from hazmap.seismicity.events import SECONDS_PER_YEAR, Events, iso_times, year_start_s

# A stretch that should hold this many independent events is empty by chance once in 3,000 times.
_TELLING_COUNT = 8
_LEAST_GAP_SHARE = 0.01
_QUIET = "Time that they do not cover counts as quiet, and lowers the rates"


def refuse_misplaced(events: Events, cells: Cells) -> None:
    """A slip that leaves every coordinate valid shows when undoing it brings most events into the cells."""
    inside = cells.locate(events.lon, events.lat)[2].sum()
    slips = {
        "Are longitude and latitude swapped?": (events.lat, events.lon),
        "Is the sign of the longitudes wrong? West is negative.": (-events.lon, events.lat),
        "Is the sign of the latitudes wrong? South is negative.": (events.lon, -events.lat),
    }
    for question, place in slips.items():
        if cells.locate(*place)[2].sum() > max(len(events) / 2, 10 * inside):
            raise Problem(
                f"only {inside:,} of its {len(events):,} events lie in the cells. {question}", "file"
            )


def shortfalls(events: Events, mainshocks: Events, recipe: Recipe) -> Iterator[tuple[KeyPath, str]]:
    """Where in the recipe, and what. Both sets are in time order; the second's events are independent."""
    last_year, numbers = recipe.select.last_year, table_numbers(mainshocks, recipe.completeness)
    (first_s, last_s), end_s = events.time_s[[0, -1]], year_start_s(last_year + 1)
    first_day, last_day = _days(events.time_s[[0, -1]])
    in_last_year = np.count_nonzero(mainshocks.time_s > last_s - SECONDS_PER_YEAR)
    missed = in_last_year * (end_s - last_s) / SECONDS_PER_YEAR
    if last_s < year_start_s(last_year) or _is_telling(missed, end_s - last_s, end_s - first_s):
        yield ("select", "last_year"), f"the catalogs end on {last_day}. {_QUIET}"
    own_steps = [region.steps or [] for region in recipe.completeness.regions]
    for number, steps in enumerate([recipe.completeness.steps, *own_steps]):
        at: KeyPath = (
            ("completeness", "regions", number - 1, "steps") if number else ("completeness", "steps")
        )
        magnitudes = mainshocks.magnitude[numbers == number]
        for index, step in enumerate(steps):
            gap_s, span_s = first_s - year_start_s(step.since), end_s - year_start_s(step.since)
            missed = np.count_nonzero(magnitudes >= step.magnitude) * gap_s / max(end_s - first_s, 1)
            # Large events are too rare for their absence to tell, so the catalogs' start must.
            is_long = gap_s >= SECONDS_PER_YEAR and (index == 0 or gap_s > span_s / 10)
            if is_long or _is_telling(missed, gap_s, span_s):
                yield (*at, index), f"the catalogs start on {first_day}. {_QUIET}"
                break
        # At b = 1, a quarter as many events lie within 0.1 below any magnitude as above it.
        if steps and len(magnitudes) / 4 > _TELLING_COUNT and magnitudes.min() > steps[0].magnitude + 0.099:
            fact = f"the smallest mainshock is of M {magnitudes.min():g}"
            yield (*at, 0), f"{fact}, so the catalogs are not complete from here. That lowers the rates and b"
    yield from _gap(mainshocks, recipe)
    if recipe.merge is None and recipe.decluster is None:
        repeats = np.count_nonzero(~np.diff([events.time_s, events.lon, events.lat]).any(axis=0))
        if repeats:
            yield ("catalogs",), f"{repeats:,} event(s) have the time and place of another. Add a `merge`"


def _gap(mainshocks: Events, recipe: Recipe) -> Iterator[tuple[KeyPath, str]]:
    """Of n independent events, the longest wait is about ln n times the mean one."""
    step = recipe.completeness.steps[0]
    times_s = mainshocks.time_s[(mainshocks.magnitude >= step.magnitude) & (mainshocks.year >= step.since)]
    if len(waits_s := np.diff(times_s)) and waits_s.any():
        at = int(waits_s.argmax())
        if _is_telling(waits_s[at] / waits_s.mean() - np.log(len(waits_s)), waits_s[at], waits_s.sum()):
            fact = "from {} to {}".format(*_days(times_s[at : at + 2]))
            yield ("catalogs",), f"they hold no mainshock of M {step.magnitude:g} or more {fact}. {_QUIET}"


def _days(time_s: Floats) -> list[str]:
    return [time.partition("T")[0] for time in iso_times(time_s)]


def _is_telling(missed_events: float, gap_s: float, span_s: float) -> bool:
    return missed_events > _TELLING_COUNT and gap_s > _LEAST_GAP_SHARE * span_s
