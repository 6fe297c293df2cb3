"""Placing labels so that none covers another, or a town."""

from collections.abc import Sequence

from hazmap.arrays import Floats
from hazmap.products.figures.canvas import Box

# Where a label's middle may lie, in half sizes from its town; best first.
_SIDES = ((1, 0), (-1, 0), (1, -1), (1, 1), (-1, -1), (-1, 1), (0, -1), (0, 1))


def place_labels(
    points: Floats, widths: Sequence[float], height: float, within: Box, taken: Sequence[Box] = ()
) -> dict[int, Box]:
    """By position in `points`. Earlier towns choose first, and one with no room is left out, dot and all."""
    radius, placed, boxes = height * 0.3, {}, list(taken)
    dots = [Box(x - radius, y - radius, x + radius, y + radius) for x, y in points.tolist()]
    for index, ((x, y), width) in enumerate(zip(points.tolist(), widths, strict=True)):
        if any(dots[index].overlaps(box) for box in boxes):
            continue
        free = []
        for across, down in _SIDES:
            gap = radius * (1.0 if across and down else 1.4)
            left, top = x + across * (gap + width / 2) - width / 2, y + down * (gap + height / 2) - height / 2
            label = Box(left, top, left + width, top + height)
            if within.holds(label) and not any(label.overlaps(box) for box in boxes):
                free.append(label)
        if free:
            placed[index] = min(free, key=lambda label: sum(map(label.overlaps, dots[index + 1 :])))
            boxes += [placed[index], dots[index]]
    return placed
