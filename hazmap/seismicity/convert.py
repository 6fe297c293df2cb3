"""Other magnitude scales to moment magnitude."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hazmap.config.recipe import Conversion
from hazmap.errors import Problem
from hazmap.seismicity.events import Events


def _scale(magnitude_type: str) -> str:
    """Catalogs write types in any case, but mB, the broadband body-wave magnitude, is not mb."""
    return magnitude_type if magnitude_type == "mB" else magnitude_type.lower()


def converted(events: Events, rules: Sequence[Conversion]) -> tuple[Events, int]:
    """The events, and how many a rule applied to. Every other magnitude is taken as Mw."""
    types, type_index = np.unique(events.magnitude_type, return_inverse=True)
    magnitudes, done = events.magnitude.copy(), np.zeros(len(events), dtype=bool)
    for index, rule in enumerate(rules):
        for other in rules[:index]:
            overlap = max(rule.above, other.above) < min(rule.below, other.below)
            if overlap and _scale(other.type) == _scale(rule.type):
                raise Problem(f"overlaps an earlier rule for {other.type}", index)
        of_type = np.array([_scale(name) == _scale(rule.type) for name in types])[type_index]
        applies = of_type & (events.magnitude > rule.above) & (events.magnitude < rule.below)
        # Rounded, so that a result which is exactly at a completeness limit counts as reaching it.
        magnitudes[applies] = (rule.slope * events.magnitude[applies] + rule.intercept).round(6)
        done |= applies
    types_now = np.where(done, "Mw", events.magnitude_type)
    return replace(events, magnitude=magnitudes, magnitude_type=types_now), int(done.sum())
