"""Any rasters on a grid, as a figure with its title, legend and notes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from PIL import Image, PngImagePlugin

from hazmap.arrays import Floats
from hazmap.config.figures import View
from hazmap.pipeline.grid import SiteGrid
from hazmap.products.cartography.coastline import CREDIT
from hazmap.products.cartography.frame import grid_frame
from hazmap.products.cartography.layers import Layer
from hazmap.products.cartography.overlays import Overlays
from hazmap.products.cartography.projection import projection_name
from hazmap.products.figures.canvas import DPI, POINT, Box, Canvas, plain_style
from hazmap.products.figures.legend import TEXT_PT, draw_legend
from hazmap.products.figures.panel import LEFT, RIGHT, Panel
from hazmap.products.summary import counted

# The width of a map in pixels, and the size of its lettering in points: alone, and among others.
_ALONE, _AMONG_OTHERS = (1500, 7.0), (1050, 5.8)
_MOST_NOTE_LINES = 14
_TEXT_ROOM = 1500  # pixels of height that the title, the legend and the notes never exceed


class Basemap:
    """A grid, or a view of it, with its overlays. Figures that share one are several times quicker."""

    def __init__(self, grid: SiteGrid, overlays: Overlays | None = None, view: View | None = None) -> None:
        self.grid, self.view, self.frame = grid, view, grid_frame(grid, view)
        self._overlays = overlays or Overlays()
        self._panels: dict[bool, Panel] = {}

    def panel(self, alone: bool = True) -> Panel:
        if alone not in self._panels:
            with plain_style():
                size = _ALONE if alone else _AMONG_OTHERS
                self._panels[alone] = Panel(self.grid, self.frame, self._overlays, *size)
        return self._panels[alone]

    def visible(self, raster: Floats) -> Floats:
        """The values that a figure shows, to fit a scale to."""
        return self.panel().sampling.nearest(raster)


def write_figure(
    path: Path,
    basemap: Basemap,
    layers: Layer | Sequence[Sequence[Layer]],
    title: str,
    notes: Sequence[str] = (),
    tags: Mapping[str, str] | None = None,
) -> None:
    """Write a PNG of one layer, or of rows of layers that share a scale. `tags` become its metadata."""
    rows = [[layers]] if isinstance(layers, Layer) else layers
    every = [layer for row in rows for layer in row]
    for layer in every:
        if layer.values.shape != basemap.grid.shape or layer.scale != every[0].scale:
            raise ValueError(f"the layer '{layer.name}' lacks the grid's shape, or the first layer's scale")
    panel = basemap.panel(alone=len(every) == 1)
    width = panel.size[0] * max(map(len, rows))
    sheet = Image.new("RGB", (width, (panel.size[1] + 100) * len(rows) + _TEXT_ROOM), "white")
    with plain_style():
        canvas, text_width = Canvas(*sheet.size), width - LEFT - RIGHT

        def write(lines: list[str], x: float, y: float, size_pt: float, weight: str = "normal") -> float:
            for line in lines:
                canvas.text(x, y + size_pt * POINT * 0.7, line, size_pt, weight=weight)
                y += size_pt * POINT * 1.4
            return y

        y = write(canvas.wrapped(title, 12, text_width, 3, bold=True), LEFT, 24, 12, "bold")
        for row in rows:
            names = [canvas.wrapped(layer.name, 10, panel.size[0] - LEFT - RIGHT, 2) for layer in row]
            y = max(write(name, LEFT + i * panel.size[0], y + 4, 10) for i, name in enumerate(names)) + 4
            for column, layer in enumerate(row):
                panel.paste(layer, sheet, column * panel.size[0], round(y))
            y += panel.size[1]
        flags = _flag_key(every, basemap)
        y = draw_legend(
            canvas, sheet, Box(LEFT, y + 8, width - RIGHT, sheet.height), every[0].scale, panel, flags
        )
        y = write(
            canvas.wrapped(" ".join(notes), TEXT_PT, text_width, _MOST_NOTE_LINES), LEFT, y + 10, TEXT_PT
        )
        credit = f"Projection: {projection_name(basemap.frame.projection)}. {CREDIT}"
        y = write(canvas.wrapped(credit, 6.5, text_width, 2), LEFT, y + 4, 6.5)
    used = (0, 0, width, round(y) + 24)
    sheet, lettering = sheet.crop(used), canvas.image().crop(used)
    sheet.paste(lettering, mask=lettering)
    metadata = PngImagePlugin.PngInfo()
    for key, text in (tags or {}).items():
        metadata.add_text(key, text.encode(errors="replace").decode())
    sheet.save(path, "PNG", pnginfo=metadata, dpi=(DPI, DPI), compress_level=3)


def _flag_key(layers: list[Layer], basemap: Basemap) -> dict[int, str]:
    """A whole map gives its counts, since a flagged cell can be smaller than a pixel."""
    counts, meanings = Counter[int](), dict[int, str]()
    for layer in layers:
        if basemap.view is not None and layer.flags is not None:
            layer = layer._replace(flags=basemap.panel().sampling.nearest(layer.flags))
        counts.update(layer.flag_counts())
        meanings |= layer.meanings
    if basemap.view is not None or len(layers) > 1:
        return {flag: meanings[flag] for flag in sorted(counts)}
    return {flag: f"{counted(counts[flag], 'cell')} {meanings[flag]}" for flag in sorted(counts)}
