"""From a grid's cells to a picture's pixels."""

import numpy as np

from hazmap.arrays import Floats
from hazmap.pipeline.grid import SiteGrid
from hazmap.products.cartography.frame import Frame
from hazmap.products.cartography.layers import (
    DARK_GREEN,
    NO_VALUE_COLOUR,
    PATTERN_PIXELS,
    PATTERN_SHADE,
    Layer,
    patterns,
)
from hazmap.products.cartography.scales import channels

_EDGE_SHADE = 0.86


class Sampling:
    """Where each pixel lies among the nodes."""

    def __init__(self, grid: SiteGrid, frame: Frame, width: int, height: int) -> None:
        x: Floats = frame.left + (np.arange(width) + 0.5) * frame.width / width
        y: Floats = frame.top - (np.arange(height)[:, None] + 0.5) * frame.height / height
        if frame.projection is not grid:
            x, y = grid.from_lon_lat(*frame.projection.to_lon_lat(x, y))
        row, column = np.broadcast_arrays((y - grid.y[0]) / grid.spacing, (x - grid.x[0]) / grid.spacing)
        rows, columns = grid.shape
        self.inside = (row >= -0.5) & (row < rows - 0.5) & (column >= -0.5) & (column < columns - 0.5)
        row, column = np.clip(row[self.inside], 0, rows - 1), np.clip(column[self.inside], 0, columns - 1)
        self._nearest = np.rint(row).astype(np.intp) * columns + np.rint(column).astype(np.intp)
        south = np.minimum(row.astype(np.intp), max(rows - 2, 0))
        west = np.minimum(column.astype(np.intp), max(columns - 2, 0))
        self._corner = south * columns + west
        self._steps = (columns if rows > 1 else 0), (1 if columns > 1 else 0)
        self._shares = (row - south).astype(np.float32), (column - west).astype(np.float32)

    def nearest(self, raster: np.ndarray) -> np.ndarray:
        """For each pixel inside the grid, its own cell's value."""
        return raster.reshape(-1).take(self._nearest)

    def picture(self, layer: Layer) -> np.ndarray:
        """As (height, width, 3) bytes."""
        values = self._values(layer)
        palette = channels([*layer.scale.colours, NO_VALUE_COLOUR])
        none = len(palette) - 1
        colours = np.full(self.inside.shape, none, np.intp)
        colours[self.inside] = np.where(np.isfinite(values), layer.scale.classes(values), none)
        picture = palette.take(colours, axis=0)
        if layer.scale.kind == "sequential":
            edge = (np.diff(colours, axis=0, prepend=colours[:1]) != 0) & self.inside
            edge |= (np.diff(colours, axis=1, prepend=colours[:, :1]) != 0) & self.inside
            picture[edge] = picture[edge] * _EDGE_SHADE
        if layer.flags is not None:
            flags = np.zeros(self.inside.shape, np.int8)
            flags[self.inside] = self.nearest(layer.flags)
            for flag in layer.meanings:
                mark(picture, flags == flag, flag)
        return picture

    def _values(self, layer: Layer) -> Floats:
        """Bilinear between four sound nodes, and elsewhere the cell's own."""
        values = layer.values.reshape(-1)
        if layer.scale.kind == "categorical":
            return self.nearest(values).astype(np.float32)
        sound = np.where(np.isfinite(values), values, np.nan).astype(np.float32, copy=False)
        if layer.flags is not None:
            sound[layer.flags.reshape(-1) > 0] = np.nan
        (up, across), (north_share, east_share) = self._steps, self._shares

        def along_row(step: int) -> Floats:
            west = sound[step:].take(self._corner)
            return west + (sound[step + across :].take(self._corner) - west) * east_share

        south = along_row(0)
        smooth = south + (along_row(up) - south) * north_share
        unsound = np.flatnonzero(np.isnan(smooth))
        smooth[unsound] = values.take(self._nearest[unsound])
        return smooth


def mark(picture: np.ndarray, where: np.ndarray, flag: int) -> None:
    if where.any():
        height, width = where.shape
        tiled = np.tile(patterns()[flag], (height // PATTERN_PIXELS + 1, width // PATTERN_PIXELS + 1))
        marked = where & tiled[:height, :width]
        under = picture[marked]
        picture[marked] = np.where(under[:, 1:2] < DARK_GREEN, 255, under * PATTERN_SHADE)
