"""One quantity over a layout, and how to show it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hazmap.arrays import Bools, Floats, Ints
from hazmap.measures import FLAG_MEANINGS
from hazmap.products.cartography.scales import Scale

NO_VALUE_COLOUR = "#e3e6ea"
PATTERN_PIXELS = 8
# A pattern darkens its background to this share; but on a colour with less green than this, it is white.
PATTERN_SHADE, DARK_GREEN = 0.4, 105
STATUS_MEANINGS = {int(flag): f"{flag.word}: {meaning}" for flag, meaning in FLAG_MEANINGS.items()}


class Layer(NamedTuple):
    """`values` and `flags` have the layout's shape. A value that is not finite is shown as none.

    A cell whose flag is a key of `meanings`, from 1 to 4, is marked with that flag's pattern.
    """

    name: str
    values: Floats
    scale: Scale
    flags: Ints | None = None
    meanings: Mapping[int, str] = STATUS_MEANINGS

    def flag_counts(self) -> dict[int, int]:
        if self.flags is None:
            return {}
        counts = {flag: int(np.count_nonzero(self.flags == flag)) for flag in self.meanings}
        return {flag: count for flag, count in counts.items() if count}


def patterns() -> Bools:
    """By flag, the marked pixels of a square that tiles the picture: none, dots, two slants, and a mesh."""
    row, column = np.indices((PATTERN_PIXELS, PATTERN_PIXELS))
    rising, falling = (row + column) % PATTERN_PIXELS == 0, row == column
    dots = (row % 4 == 0) & ((row + column) % PATTERN_PIXELS == 0)
    return np.array([row < 0, dots, rising | falling, rising, (row == 0) | (column == 0)])
