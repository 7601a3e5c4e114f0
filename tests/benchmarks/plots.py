"""The pictures of a results file."""
import math
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.precision import curves
from benchmarks.results import NEWTON, OURS, Results

GREY, BLUE = "#999999", "#0060a0"
PANELS = {"dolfinx/": "DOLFINx programs", "tutorials/": "PETSc's tutorials"}
COLUMNS = 3


def save(figure: Figure, results: Results, path: Path) -> None:
    if results.doubts:
        figure.suptitle("Provisional", color="red")
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110, metadata={"Software": None})


def overview(results: Results, path: Path) -> None:
    """The speed-ups on programs that know nothing of newtonpod."""
    panels = {title: results.under(prefix) for prefix, title in PANELS.items() if results.under(prefix)}
    if not panels:
        return
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    for axes, (title, runs) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items()):
        runs = sorted(runs, key=lambda each: each.speedup())
        bars = axes.barh([each.title.replace("`", "") for each in runs], [each.speedup() for each in runs], color=BLUE)
        axes.bar_label(bars, fmt="%.1fx", padding=3)
        axes.axvline(1, color=GREY, linestyle="--", zorder=0)
        axes.margins(x=0.12, y=0.02)
        axes.set(title=title, xlabel="speed-up on newtonls with the same options")
    save(figure, results, path)


def work_precision(results: Results, path: Path) -> None:
    cases = curves(results)
    if not cases:
        return
    rows = math.ceil(len(cases) / COLUMNS)
    figure = Figure(figsize=(11, 0.5 + 2.3 * rows), layout="constrained")
    for place, (title, each) in enumerate(cases.items(), 1):
        axes = figure.add_subplot(rows, COLUMNS, place)
        for label, text, colour in ((NEWTON, "newtonls", GREY), (OURS, "newtonpod", BLUE)):
            points = each.points(label)
            axes.semilogx([point[0] for point in points], [point[1] for point in points], "o-", color=colour,
                          label=text, clip_on=False)
        axes.set_title(title, fontsize="medium")
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
        axes.invert_xaxis()
    figure.axes[0].legend(frameon=False)
    figure.supxlabel("error in the worst field (more accurate to the right)", fontsize="medium")
    figure.supylabel("seconds", fontsize="medium")
    save(figure, results, path)


def draw(results: Results, folder: Path) -> None:
    overview(results, folder / "benchmark.png")
    work_precision(results, folder / "work-precision.png")
