"""The pictures of a results file."""
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from benchmarks.results import NEWTON, OURS, RITSCHEL, SAME_PC, TUNED_ANY, Entry, Results

COLOURS = {"newtonls": "#999999", "newtonls, best options found": "#e69f00", "newtonpod, ritschel": "#56b4e9",
           "newtonpod": "#0060a0"}
PLAIN, TUNED, PAPER, ADAPTIVE = COLOURS
PAPER_SPEEDUPS = (1.39, 1.84)


def save(figure: Figure, results: Results, path: Path) -> None:
    if results.doubts:
        figure.suptitle(f"Provisional: {'; '.join(results.doubts)}", color="red")
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110, metadata={"Software": None})


def draw_bars(axes: Any, bars: list[tuple[str, float, str]], unit: str) -> None:
    """`bars` has a name, a length and a kind for each."""
    drawn = axes.barh(range(len(bars)), [bar[1] for bar in bars], color=[COLOURS[bar[2]] for bar in bars])
    axes.bar_label(drawn, [f"{length:.{1 if length >= 10 else 2}f}{unit}" for _, length, _ in bars], padding=3)
    axes.set_yticks(range(len(bars)), [bar[0] for bar in bars])
    axes.invert_yaxis()
    axes.margins(x=0.15, y=0.02)


def reservoir_bars(results: Results) -> list[tuple[str, float, str]]:
    bars: list[tuple[str, Entry, str]] = []
    for each in results.under("paper/lu-220"):
        bars += [("LU", each.entries[NEWTON], PLAIN), ("LU, the paper's method", each.entries[RITSCHEL], PAPER)]
    for each in results.under("tuned/first"):
        bars += [("LU, tuned", each.rival, TUNED), ("LU, newtonpod", each.entries[OURS], ADAPTIVE)]
    for each in results.under("default/"):
        bars += [("ILU(0)", each.rival, PLAIN), ("ILU(0), newtonpod", each.entries[OURS], ADAPTIVE)]
    for each in results.under("tuned/first"):
        bars += [("best other PC, tuned", each.best(TUNED_ANY), TUNED),
                 ("best other PC, newtonpod", each.entries[SAME_PC], ADAPTIVE)]
    for each in results.under("cpr/"):
        bars += [("CPR, tuned", each.rival, TUNED), ("CPR, newtonpod", each.entries[OURS], ADAPTIVE)]
    return [(name, entry.seconds, kind) for name, entry, kind in bars]


def overview(results: Results, path: Path) -> None:
    """Times on the reservoir, with the tuned rivals, beside the speed-ups on the tutorials."""
    times = reservoir_bars(results)
    speedups = [(each.title.split("/")[-1], each.speedup(), ADAPTIVE) for each in results.under("tutorials/")]
    if not times and not speedups:
        return
    figure = Figure(figsize=(12, 4.6), layout="constrained")
    panels = list(figure.subplots(1, bool(times) + bool(speedups), squeeze=False)[0])
    if times:
        draw_bars(panels[0], times, " s")
        rock = "SPE10 layer 1" if results.rock == "SPE10" else "synthetic field"
        panels[0].set(title=f"CO$_2$ injection, {rock}, 60 x 220", xlabel="seconds on one core (shorter is better)")
        panels[0].legend(handles=[Patch(color=colour, label=name) for name, colour in COLOURS.items()],
                         loc="lower right", frameon=False)
    if speedups:
        draw_bars(panels[-1], sorted(speedups, key=lambda bar: -bar[1]), "x")
        panels[-1].axvline(1, color=COLOURS[PLAIN], linestyle="--", zorder=0)
        panels[-1].set(title="Unmodified PETSc tutorials", xlabel="speed-up on their defaults (longer is better)")
    save(figure, results, path)


def paper(results: Results, path: Path) -> None:
    """The paper's experiment: time and speed-up by the size of the grid."""
    runs = results.under("paper/lu-")
    if not runs:
        return
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    unknowns = [each.unknowns for each in runs]
    for label, kind in ((NEWTON, PLAIN), (RITSCHEL, PAPER), (OURS, ADAPTIVE)):
        style = {"marker": "o", "color": COLOURS[kind]}
        left.plot(unknowns, [each.entries[label].seconds for each in runs], label=kind, **style)
        right.plot(unknowns, [each.speedup(label) for each in runs], **style)
    right.axhspan(*PAPER_SPEEDUPS, color=COLOURS[PAPER], alpha=0.25, label="the paper's 39 % to 84 %")
    left.set(xlabel="unknowns", ylabel="seconds with LU", ylim=(0, None))
    right.set(xlabel="unknowns", ylabel="speed-up on newtonls", yscale="log")
    right.set_yticks([1, 2, 5, 10, 20, 50], ["1", "2", "5", "10", "20", "50"])
    for axes in (left, right):
        axes.legend(frameon=False)
    save(figure, results, path)


def draw(results: Results, folder: Path) -> None:
    overview(results, folder / "benchmark.png")
    paper(results, folder / "benchmark-paper.png")
