#!/usr/bin/env python3
"""Draws a result file of the reservoir program: porosity, permeability, and oil saturation and pressure over time."""
import argparse
import os
import re
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Sequence

try:
    import h5py
    import numpy as np
    from matplotlib import colormaps
    from matplotlib.axes import Axes
    from matplotlib.colors import LogNorm, Normalize
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
    from numpy.typing import NDArray
except ImportError as missing:
    SYSTEM_PYTHON = "/usr/bin/python3"  # A distribution's modules belong to it, and it need not be first on PATH.
    if __name__ == "__main__" and sys.executable != SYSTEM_PYTHON and os.access(SYSTEM_PYTHON, os.X_OK):
        os.execv(SYSTEM_PYTHON, [SYSTEM_PYTHON, *sys.argv])
    sys.exit(f"reservoir-plot: {missing}. It needs h5py and Matplotlib 3.5 or later: "
             "on Debian and Ubuntu, install python3-h5py and python3-matplotlib.")

Array = NDArray[np.float64]

FORMAT, FORMAT_VERSION = "newtonpod reservoir results", 1
AXIS_LABELS = ("x (m)", "y (m)", "depth (m)")
DEFAULT_FRAMES = 5
MILLIDARCY = 9.869233e-16  # m2


class PlotError(Exception):
    """Bad input. The message names the cause."""


@dataclass(frozen=True)
class Plane:
    """The cells whose index along `axis` (0 for i, 1 for j, 2 for k) is `index`, from 0."""

    axis: int
    index: int

    @classmethod
    def parse(cls, text: str) -> "Plane":
        match = re.fullmatch(r"([ijk])=([1-9][0-9]*)", text.lower())
        if not match:
            raise argparse.ArgumentTypeError(f"give i, j or k and a cell index from 1, such as k=3, not '{text}'")
        return cls("ijk".index(match[1]), int(match[2]) - 1)

    @property
    def across_and_up(self) -> tuple[int, int]:
        """A layer has x to the right. A section has depth downwards."""
        return ((1, 2), (0, 2), (0, 1))[self.axis]

    def cut(self, dataset: "h5py.Dataset", before: tuple[int, ...] = (), after: tuple[int, ...] = ()) -> Array:
        """Reads the plane alone, as rows of the picture."""
        cells = tuple(self.index if axis == self.axis else slice(None) for axis in (2, 1, 0))
        values: Array = dataset[before + cells + after]
        return values

    def __str__(self) -> str:
        return f"{'layer' if self.axis == 2 else 'section'} {'ijk'[self.axis]} = {self.index + 1}"


@dataclass(frozen=True)
class Section:
    """One plane of a result at some of its times. Inactive cells hold NaN."""

    title: str
    plane: Plane
    corners: tuple[Array, Array]  # of the cells, across and up, in m
    days: list[float]
    porosity: Array
    permeability: Array  # mD
    saturation: list[Array]
    pressure: list[Array]  # MPa


def text_attribute(file: "h5py.File", name: str) -> str:
    value = file.attrs.get(name, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def choose_frames(stored: Array, wanted: Optional[Sequence[float]]) -> list[int]:
    """The stored frames nearest to the wanted days, or to evenly spaced ones."""
    if len(stored) == 0:
        raise PlotError("it holds no state yet")
    if wanted is None:
        wanted = list(stored if len(stored) <= DEFAULT_FRAMES else np.linspace(stored[0], stored[-1], DEFAULT_FRAMES))
    slack = 1e-6 * stored[-1]
    for day in wanted:
        if not stored[0] - slack <= day <= stored[-1] + slack:
            raise PlotError(f"day {day:g} is outside its times, days {stored[0]:g} to {stored[-1]:g}")
    return sorted({int(np.argmin(np.abs(stored - day))) for day in wanted})


def cell_corners(file: "h5py.File", plane: Plane, edges: Sequence[Array]) -> tuple[Array, Array]:
    """A section follows the dip of its layers. A result without depths has level layers."""
    across, up = plane.across_and_up
    horizontal, vertical = np.meshgrid(edges[across], edges[up])
    if up != 2 or "grid/depth" not in file:
        return horizontal, vertical
    tops = plane.cut(file["grid/depth"])[0] - edges[2][1] / 2
    centres = (edges[across][1:] + edges[across][:-1]) / 2
    tops_at_edges = np.interp(edges[across], centres, tops)
    if len(tops) > 1:
        tops_at_edges[[0, -1]] = 2 * tops[[0, -1]] - tops_at_edges[[1, -2]]
    return horizontal, np.add(vertical, tops_at_edges)


def read_section(path: Path, plane: Optional[Plane] = None, days: Optional[Sequence[float]] = None) -> Section:
    path.open("rb").close()  # for the system's own words, if it cannot be read
    if not h5py.is_hdf5(path):
        raise PlotError("it is not an HDF5 file; give the file that -reservoir_output named")
    with h5py.File(path, "r") as file:
        if text_attribute(file, "format") != FORMAT:
            raise PlotError("it is not a result of the reservoir program; give the file that -reservoir_output named")
        if (version := file.attrs["format_version"]) > FORMAT_VERSION:
            raise PlotError(f"its format version is {version}, and this release reads up to {FORMAT_VERSION}")
        edges = [file[f"grid/{axis}"][()] for axis in "xyz"]
        size = [len(axis) - 1 for axis in edges]
        cells = " x ".join(map(str, size))
        chosen = plane or Plane(next((axis for axis in (2, 1, 0) if size[axis] == 1), 2), 0)
        if chosen.index >= size[chosen.axis]:
            raise PlotError(f"{chosen} is outside its grid of {cells} cells")
        stored = file["time"][()] if "time" in file else np.empty(0)
        frames = choose_frames(stored, days)
        mask = np.where(chosen.cut(file["rock/active"]) != 0, 1.0, np.nan)
        return Section(f"{text_attribute(file, 'rock')}\n{cells} cells, {chosen}", chosen,
                       cell_corners(file, chosen, edges), list(stored[frames]),
                       mask * chosen.cut(file["rock/porosity"]),
                       mask * chosen.cut(file["rock/permeability"], after=(0,)) / MILLIDARCY,
                       [mask * chosen.cut(file["oil_saturation"], (frame,)) for frame in frames],
                       [mask * chosen.cut(file["pressure"], (frame,)) / 1e6 for frame in frames])


def colour_scale(panels: Sequence[Array], logarithmic: bool = False) -> Normalize:
    """One scale for all the panels. It is widened where they are uniform, so that rounding errors stay invisible."""
    values = np.ravel(panels)
    values = values[values > 0 if logarithmic else np.isfinite(values)]
    low, high = (values.min(), values.max()) if values.size else (1.0, 1.0)
    if high - low <= 1e-8 * abs(high):
        low, high = (low / 10, high * 10) if logarithmic else (low - 0.01, high + 0.01)
    return LogNorm(low, high) if logarithmic else Normalize(low, high)


def draw_panel(axes: Axes, section: Section, values: Array, scale: Normalize, colours: str, title: str) -> None:
    across, up = section.plane.across_and_up
    # Zero would look like an inactive cell on a logarithmic scale, so it gets the lowest colour.
    mesh = axes.pcolormesh(*section.corners, np.maximum(values, scale.vmin), norm=scale,
                           cmap=colormaps[colours].with_extremes(bad="0.85"), rasterized=True)
    axes.set_title(title, fontsize="medium")
    axes.set(xlabel=AXIS_LABELS[across], ylabel=AXIS_LABELS[up])
    axes.set_ylim(sorted([section.corners[1].min(), section.corners[1].max()], reverse=up == 2))
    axes.label_outer()
    bar = axes.figure.colorbar(mesh, cax=axes.inset_axes([1.03, 0, 0.04, 1]))
    if not isinstance(scale, LogNorm):
        bar.locator = MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=2)
        bar.formatter.set_useOffset(False)
        bar.update_ticks()


def draw(section: Section) -> Figure:
    """A pair of panels for the rock, and one for each time. Wide pairs are stacked, and tall ones stand in a row."""
    shape = float(np.clip(np.ptp(section.corners[1]) / np.ptp(section.corners[0]), 0.2, 2.2))  # height over width
    pairs, wide = len(section.days) + 1, shape < 0.7
    rows, columns = (pairs, 2) if wide else (2, pairs)
    width = 4.2 if wide else 1.9 / shape ** 0.5
    size = (columns * (width + 1) + 0.7, rows * (width * shape + (0.4 if wide else 0.55)) + 1.1)
    figure = Figure(figsize=size, layout="constrained")
    title = [part for line in section.title.splitlines() for part in textwrap.wrap(line, int(11 * size[0]))]
    figure.suptitle("\n".join(title).replace("$", r"\$"), fontsize="medium")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True)
    rock, *states = grid if wide else grid.T

    joint = ", " if wide else "\n"
    draw_panel(rock[0], section, section.porosity, colour_scale([section.porosity]), "cividis", "porosity")
    draw_panel(rock[1], section, section.permeability, colour_scale([section.permeability], logarithmic=True),
               "cividis", f"permeability{' ' if wide else joint}along x (mD)")
    saturations = colour_scale(section.saturation)
    for (first, second), day, saturation, pressure in zip(states, section.days, section.saturation, section.pressure):
        time = f"day {day:.0f}" if day >= 1000 else f"day {day:.4g}"
        draw_panel(first, section, saturation, saturations, "viridis", f"oil saturation{joint}{time}")
        # Pressure may rise far more over time than it varies in space, so each time has a scale of its own.
        draw_panel(second, section, pressure, colour_scale([pressure]), "plasma", f"pressure (MPa){joint}{time}")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(prog="reservoir-plot", description=__doc__)
    parser.add_argument("result", type=Path, help="the HDF5 file that -reservoir_output named")
    parser.add_argument("-o", "--output", type=Path, help="a .png, .pdf or .svg file (default: the result's, as .png)")
    parser.add_argument("--plane", type=Plane.parse, help="such as k=3 or j=10, from 1 (default: the top layer)")
    parser.add_argument("--days", type=float, nargs="+", help="draw the stored times nearest to these (default: five)")
    parser.add_argument("--dpi", type=int, default=150, help="pixels per inch, from 20 to 1200 (default: 150)")
    options = parser.parse_args()
    if not 20 <= options.dpi <= 1200:
        parser.error(f"--dpi takes a number from 20 to 1200, not {options.dpi}")

    try:
        section = read_section(options.result, options.plane, options.days)
    except (PlotError, OSError, KeyError, IndexError) as error:
        sys.exit(f"reservoir-plot: cannot draw {options.result}: {getattr(error, 'strerror', None) or error}")
    output = options.output or options.result.with_suffix(".png")
    if output.suffix.lower() not in (".png", ".pdf", ".svg") or output.resolve() == options.result.resolve():
        parser.error(f"--output needs a .png, .pdf or .svg file other than the result, not '{output}'")
    try:
        draw(section).savefig(output, dpi=options.dpi)
    except OSError as error:
        sys.exit(f"reservoir-plot: cannot write {output}: {error.strerror or error}")
    print(output)


if __name__ == "__main__":
    main()
