"""Markdown for a results file: one block for each name in BLOCKS, and a page refreshed with them."""
import re
import statistics
from typing import Callable, Iterable, Iterator, Optional, Sequence

from benchmarks.groups import MANY_RANKS
from benchmarks.precision import LEVELS, curves
from benchmarks.results import (BASELINE, NEWTON, OURS, OURS_CPR, OURS_LU, OURS_SAME, RITSCHEL, TUNED, TUNED_CPR,
                                TUNED_LU, Comparison, Entry, Results)
from benchmarks.targets import Target, at_equal_error, having, targets, worst_case

SCALAR_BYTES = 8
Row = Sequence[object]


def table(header: str, rows: Iterable[Row]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in rows]
    return "\n".join([f"| {header} |", "|---" * len(header.split("|")) + "|", *lines]) if lines else ""


def seconds(entry: Entry) -> str:
    """The median, and half the range if there were several runs."""
    if entry.stopped:
        return f"over {entry.seconds:.0f}"
    spread = (max(entry.times) - min(entry.times)) / 2
    return f"{entry.seconds:.2f} ± {spread:.2f}" if len(entry.times) > 1 else f"{entry.seconds:.2f}"


def times(ratio: Optional[float], unit: str = "x") -> str:
    return "" if ratio is None else f"{ratio:.{2 if ratio < 2 else 1}f}{unit}"


def speedup(rival: Entry, ours: Entry) -> str:
    """A loss stands out."""
    ratio = rival.seconds / ours.seconds
    text = f"{'under ' * ours.stopped}{'over ' * rival.stopped}{times(ratio)}"
    return f"**{text}**" if ratio < 1 else text


def error(entry: Entry) -> str:
    if entry.stopped:
        return "unknown"
    return f"**{entry.error:.0e}, beyond the promise**" if entry.excess > 1 else f"{entry.error:.0e}"


def duel(rival: Entry, ours: Entry) -> Row:
    return seconds(rival), seconds(ours), speedup(rival, ours), f"{error(rival)} / {error(ours)}"


def duel_header(rival: str) -> str:
    return f"{rival}, s | newtonpod, s | speed-up | errors"


def name(each: Comparison, note: str = "") -> str:
    return f"{each.title}{note}{' †' * each.tuning}"


def setting(results: Results) -> str:
    rock = "SPE10 model 2" if results.rock == "SPE10" else "synthetic fields, not SPE10"
    facts = table("setting | value", [*results.machine.items(), ("rock", rock)])
    return f"**Provisional: {'; '.join(results.doubts)}.**\n\n{facts}" if results.doubts else facts


def headline(results: Results) -> str:
    def span(ratios: list[float]) -> str:
        if len(ratios) == 1:
            return times(ratios[0])
        mean = f"; geometric mean {times(statistics.geometric_mean(ratios))}" * (len(ratios) > 3)
        return f"{times(min(ratios))} to {times(max(ratios))}{mean}"

    def gains(prefix: str, rival: str = NEWTON, label: str = OURS) -> list[float]:
        return [each.speedup(rival, label) for each in results.under(prefix)]

    worst = worst_case(results)
    rows = (
        ("eight DOLFINx programs", "newtonls, same options", gains("dolfinx/")),
        ("nine runs of PETSc's tutorials", "newtonls, same options", gains("tutorials/")),
        ("the same, at equal error", "newtonls", [ratio for _, ratio in at_equal_error(results)]),
        ("reservoir in 2D and 3D, no options", "newtonls, no options", gains("layers/01") + gains("box/")),
        ("reservoir, three layers, no options", "newtonls, best stock options found", gains("layers/", TUNED)),
        ("reservoir, its own CPR preconditioner", "newtonls, CPR, tuned", gains("layers/01", TUNED_CPR, OURS_CPR)),
        (f"the worst case: {worst.title if worst else ''}", "what it replaces", [worst.speedup()] if worst else []))
    return table("case | rival | speed-up", ((case, rival, span(ratios)) for case, rival, ratios in rows if ratios))


def target_table(results: Results) -> str:
    def row(each: Target) -> Row:
        bound = ("over " if each.at_most else "under ") * each.stopped
        values = (each.measured(half) for half in (True, False, None))
        return (each.case, each.rival, f"{'at most ' * each.at_most}{each.goal:g}{each.unit}",
                *("" if value is None else bound + times(value, each.unit) for value in values),
                "yes" if each.met else "**no**")

    return table("case | rival | target | tuning half | held out | all | met", map(row, targets(results)))


def against_newton(group: str) -> Callable[[Results], str]:
    def row(each: Comparison) -> Row:
        pair = each.entries[NEWTON], each.entries[OURS]
        work = (" / ".join(f"{entry.per_step(figure):.1f}" for entry in pair) for figure in ("residuals", "jacobians"))
        return name(each), f"{each.unknowns:,}", *duel(*pair), *work

    return lambda results: table(f"case | unknowns | {duel_header('newtonls')} | residuals | Jacobians",
                                 map(row, results.under(f"{group}/")))


def equal_error(results: Results) -> str:
    columns = " | ".join(f"speed-up at an error of {level:.0e}" for level in LEVELS)
    return table(f"case | {columns}", (
        (name(each.runs[0]), *(times(each.speedup(level)) or "not reached by both" for level in LEVELS))
        for each in curves(results).values()))


def reservoir(results: Results) -> str:
    def rows(each: Comparison, title: str, with_cpr: str) -> Iterator[Row]:
        for ours, options, rival, described in (
                (OURS, "none", NEWTON, "no options"), (OURS, "none", TUNED, "best stock options"),
                (OURS_SAME, "the rival's preconditioner", TUNED, "best stock options"),
                (OURS_LU, "LU", TUNED_LU, "LU, tuned"), (OURS_CPR, "CPR", TUNED_CPR, with_cpr),
                *[(OURS_CPR, "CPR", TUNED, "best stock options")] * (TUNED_CPR not in each.entries)):
            if ours in each.entries and any(label.startswith(rival) for label in each.entries):
                yield title, options, described, *duel(each.best(rival), each.entries[ours])

    return table(f"case | newtonpod's options | newtonls with | {duel_header('newtonls')}", (
        row for group, note, with_cpr in (("layers/", "", "CPR, tuned"), ("long/", "", ""), ("box/", "", "CPR, lagged"),
                                          ("ranks/", ", 2 ranks", "CPR, tuned"))
        for each in results.under(group) for row in rows(each, name(each, note), with_cpr)))


def paper(results: Results) -> str:
    return table("case | newtonls, s | `ritschel`, s | speed-up | default algorithm, s | speed-up", (
        (name(each), seconds(each.entries[NEWTON]),
         *(cell for label in (RITSCHEL, OURS)
           for cell in (seconds(each.entries[label]), speedup(each.entries[NEWTON], each.entries[label]))))
        for each in results.under("paper/")))


def ksp(results: Results) -> str:
    def rows(each: Comparison) -> Iterator[Row]:
        yield name(each), "what it replaces", *duel(each.entries[NEWTON], each.entries[OURS])
        if any(label.startswith(TUNED) for label in each.entries):
            yield name(each), "best `-ksp_guess_type`", *duel(each.best(TUNED), each.entries[OURS])

    return table(f"case | rival | {duel_header('rival')}",
                 (row for each in results.under("cg/", "ksp/") for row in rows(each)))


def counts(results: Results) -> str:
    def row(ranks: int, each: Comparison) -> Row:
        def cells(figure: Callable[[Entry], float]) -> Iterator[str]:
            for label in (NEWTON, OURS):
                entry = each.entries.get(label)
                yield f"{figure(entry):,.0f}" if entry and not entry.stopped else ""

        return (ranks, *cells(lambda entry: entry.figures["linear iterations"]),
                *(cells(lambda entry: entry.per_step("reductions")) if ranks > 1 else ("", "")))

    return table("ranks | Krylov iterations, newtonls | newtonpod | reductions in a step, newtonls | newtonpod", (
        row(ranks, each) for ranks, key in ((1, "layers/01"), (2, "ranks/2"), (MANY_RANKS, f"counts/{MANY_RANKS}"))
        for each in results.under(key)))


def memory(results: Results) -> str:
    def added(each: Comparison) -> float:
        return each.entries[OURS].figures["peak bytes"] - each.entries[NEWTON].figures["peak bytes"]

    return table("linear solver | unknowns | newtonls, MiB | newtonpod, MiB | vectors beyond newtonls", (
        (solver, f"{large.unknowns:,}",
         *(f"{large.entries[label].figures['peak bytes'] / 2**20:.0f}" for label in (NEWTON, OURS)),
         f"{(added(large) - added(tiny)) / (SCALAR_BYTES * large.unknowns):.0f}")
        for solver in ("default", "CPR")
        for tiny, large in zip(results.under(f"memory/{solver}/tiny"), results.under(f"memory/{solver}/large"))))


def rivals(results: Results) -> str:
    return table("case | options", (
        (each.title, f"`{entry.options}`") for each in results.under("layers/", "long/", "ksp/")
        for label, entry in each.entries.items() if label.startswith((TUNED, TUNED_CPR))))


def baseline(results: Results) -> str:
    return table(f"case | {duel_header('baseline')}", (
        (name(each), *duel(each.entries[BASELINE], each.entries[OURS])) for each in having(results, BASELINE, OURS)))


def profile(results: Results) -> str:
    parts = ("residuals", "jacobians", "set-ups", "applications")
    return table("case | residuals | Jacobians | PC set-up | PC apply", (
        (key, *(f"{entry.figures[f'{part} seconds'] / entry.seconds:.0%}" for part in parts))
        for key, each in results.comparisons.items() if each.timed and not key.startswith("precision/")
        for entry in [each.entries[OURS]] if not entry.stopped))


BLOCKS: dict[str, Callable[[Results], str]] = {
    "setting": setting, "headline": headline, "targets": target_table, "dolfinx": against_newton("dolfinx"),
    "tutorials": against_newton("tutorials"), "equal-error": equal_error, "reservoir": reservoir, "paper": paper,
    "hard": against_newton("hard"), "ksp": ksp, "counts": counts, "memory": memory, "rivals": rivals}


def report(results: Results) -> str:
    sections = {title: block(results) for title, block in {**BLOCKS, "baseline": baseline, "profile": profile}.items()}
    sections["failures"] = "\n".join(f"- {key}: {cause}" for key, cause in results.failures.items())
    return "\n".join(f"## {title}\n\n{text}\n" for title, text in sections.items() if text)


def refresh(page: str, results: Results) -> str:
    """Rewrites what stands between each <!-- table NAME --> and the next <!-- end -->."""
    def rewrite(match: "re.Match[str]") -> str:
        if match[1] not in BLOCKS or not match[2]:
            raise ValueError(f"'<!-- table {match[1]} -->' is not a table's name, or lacks its '<!-- end -->'")
        return f"<!-- table {match[1]} -->\n\n{BLOCKS[match[1]](results) or 'Not measured.'}\n\n<!-- end -->"

    return re.sub(r"<!-- table (\S+) -->(?:(?!<!--).)*(<!-- end -->)?", rewrite, page, flags=re.DOTALL)
