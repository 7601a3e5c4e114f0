"""Markdown for a results file: the manual's BLOCKS, a page refreshed with them, and a run's own report."""
import re
import statistics
from typing import Callable, Iterable, Iterator, NamedTuple, Optional, Sequence

from benchmarks.groups import MANY_RANKS
from benchmarks.precision import LEVELS, curves
from benchmarks.results import (BASELINE, NEWTON, OURS, OURS_CPR, OURS_LU, OURS_SAME, RITSCHEL, TUNED, TUNED_CPR,
                                TUNED_LU, Comparison, Entry, Results)
from benchmarks.targets import Target, having, targets

SCALAR_BYTES = 8
Row = Sequence[object]
NO_OPTIONS, BEST_STOCK = "no options", "best stock options"


class Match(NamedTuple):
    """One row's contest. `rival` describes `theirs`, and `options` are newtonpod's."""

    case: str
    rival: str
    theirs: Entry
    ours: Entry
    options: str = "none"

    @property
    def ratio(self) -> float:
        return self.theirs.seconds / self.ours.seconds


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


def setting(results: Results) -> str:
    rock = "SPE10 model 2" if results.rock == "SPE10" else "synthetic fields, not SPE10"
    facts = table("setting | value", [*results.machine.items(), ("rock", rock)])
    return f"**Provisional: {'; '.join(results.doubts)}.**\n\n{facts}" if results.doubts else facts


def reservoir_matches(results: Results) -> Iterator[Match]:
    for group, note, with_cpr in (("layers/", "", "CPR, tuned"), ("long/", "", ""), ("box/", "", "CPR, lagged"),
                                  ("ranks/", ", 2 ranks", "CPR, tuned")):
        for each in results.under(group):
            for ours, options, rival, described in (
                    (OURS, "none", NEWTON, NO_OPTIONS), (OURS, "none", TUNED, BEST_STOCK),
                    (OURS_SAME, "the rival's preconditioner", TUNED, BEST_STOCK),
                    (OURS_LU, "LU", TUNED_LU, "LU, tuned"), (OURS_CPR, "CPR", TUNED_CPR, with_cpr),
                    *[(OURS_CPR, "CPR", TUNED, BEST_STOCK)] * (TUNED_CPR not in each.entries)):
                if ours in each.entries and any(label.startswith(rival) for label in each.entries):
                    yield Match(each.title + note, described, each.best(rival), each.entries[ours], options)


def ksp_matches(results: Results) -> Iterator[Match]:
    for each in results.under("cg/", "ksp/"):
        yield Match(each.title, "what it replaces", each.entries[NEWTON], each.entries[OURS])
        if any(label.startswith(TUNED) for label in each.entries):
            yield Match(each.title, "best `-ksp_guess_type`", each.best(TUNED), each.entries[OURS])


def gains_at_equal_error(results: Results) -> list[tuple[float, str]]:
    return [(ratio, f"{title}, at an error of {level:.0e}") for title, each in curves(results).items()
            for level in LEVELS if (ratio := each.speedup(level))]


def every_gain(results: Results) -> Iterator[tuple[float, str, str]]:
    """Each speed-up of the default algorithm in any table, with its case and its rival."""
    for each in results.under("dolfinx/", "tutorials/", "paper/", "hard/"):
        yield each.speedup(), each.title, "newtonls, same options"
    for ratio, case in gains_at_equal_error(results):
        yield ratio, case, "newtonls"
    for match in reservoir_matches(results):
        options = NO_OPTIONS if match.options == "none" else match.options
        yield match.ratio, f"reservoir, {match.case}, {options}", f"newtonls, {match.rival}"
    for match in ksp_matches(results):
        yield match.ratio, f"`-ksp_type newtonpod`, {match.case}", match.rival


def headline(results: Results) -> str:
    def span(ratios: list[float], with_mean: bool = False) -> str:
        if not ratios:
            return ""
        ends = " to ".join(dict.fromkeys((times(min(ratios)), times(max(ratios)))))
        return ends + f"; geometric mean {times(statistics.geometric_mean(ratios))}" * with_mean

    def group(prefix: str) -> str:
        return span([each.speedup() for each in results.under(prefix)], True)

    def rock(options: str, rival: str) -> str:
        return span([each.ratio for each in reservoir_matches(results)
                     if each.options == options and each.rival.startswith(rival)])

    rows = [("eight DOLFINx programs", "newtonls, same options", group("dolfinx/")),
            ("nine runs of PETSc's tutorials", "newtonls, same options", group("tutorials/")),
            ("the same, at equal error", "newtonls", span([ratio for ratio, _ in gains_at_equal_error(results)], True)),
            ("reservoir, no options: 2D, 3D and 2 ranks", "newtonls, no options", rock("none", NO_OPTIONS)),
            ("reservoir, no options: three layers and five years", "newtonls, best stock options found",
             rock("none", BEST_STOCK)),
            ("reservoir, its own CPR preconditioner", "newtonls, CPR, tuned or lagged", rock("CPR", "CPR"))]
    rows += [(f"the worst case: {case}", rival, times(ratio)) for ratio, case, rival in sorted(every_gain(results))[:1]]
    return table("case | rival | speed-up", (row for row in rows if row[2]))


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
        return each.title, f"{each.unknowns:,}", *duel(*pair), *work

    return lambda results: table(f"case | unknowns | {duel_header('newtonls')} | residuals | Jacobians",
                                 map(row, results.under(f"{group}/")))


def equal_error(results: Results) -> str:
    columns = " | ".join(f"speed-up at an error of {level:.0e}" for level in LEVELS)
    return table(f"case | {columns}", (
        (each.runs[0].title, *(times(each.speedup(level)) or "not reached by both" for level in LEVELS))
        for each in curves(results).values()))


def reservoir(results: Results) -> str:
    return table(f"case | newtonpod's options | newtonls with | {duel_header('newtonls')}", (
        (each.case, each.options, each.rival, *duel(each.theirs, each.ours)) for each in reservoir_matches(results)))


def paper(results: Results) -> str:
    return table("case | newtonls, s | `ritschel`, s | speed-up | default algorithm, s | speed-up", (
        (each.title, seconds(each.entries[NEWTON]),
         *(cell for label in (RITSCHEL, OURS)
           for cell in (seconds(each.entries[label]), speedup(each.entries[NEWTON], each.entries[label]))))
        for each in results.under("paper/")))


def ksp(results: Results) -> str:
    return table(f"case | rival | {duel_header('rival')}",
                 ((each.case, each.rival, *duel(each.theirs, each.ours)) for each in ksp_matches(results)))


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
        (each.title, *duel(each.entries[BASELINE], each.entries[OURS])) for each in having(results, BASELINE, OURS)))


def profile(results: Results) -> str:
    parts = ("residuals", "jacobians", "set-ups", "applications")
    return table("case | residuals | Jacobians | PC set-up | PC apply", (
        (key, *(f"{entry.figures[f'{part} seconds'] / entry.seconds:.0%}" for part in parts))
        for key, each in results.comparisons.items() if each.timed and not key.startswith("precision/")
        for entry in [each.entries[OURS]] if not entry.stopped))


BLOCKS: dict[str, Callable[[Results], str]] = {
    "setting": setting, "headline": headline, "dolfinx": against_newton("dolfinx"),
    "tutorials": against_newton("tutorials"), "equal-error": equal_error, "reservoir": reservoir, "paper": paper,
    "hard": against_newton("hard"), "ksp": ksp, "counts": counts, "memory": memory}


def report(results: Results) -> str:
    """The manual's tables, and those that only the project needs."""
    blocks = {**BLOCKS, "targets": target_table, "rivals": rivals, "baseline": baseline, "profile": profile}
    sections = {title: block(results) for title, block in blocks.items()}
    sections["failures"] = "\n".join(f"- {key}: {cause}" for key, cause in results.failures.items())
    return "\n".join(f"## {title}\n\n{text}\n" for title, text in sections.items() if text)


def refresh(page: str, results: Results) -> str:
    """Rewrites what stands between each <!-- table NAME --> and the next <!-- end -->."""
    def rewrite(match: "re.Match[str]") -> str:
        if match[1] not in BLOCKS or not match[2]:
            raise ValueError(f"'<!-- table {match[1]} -->' is not a table's name, or lacks its '<!-- end -->'")
        return f"<!-- table {match[1]} -->\n\n{BLOCKS[match[1]](results) or 'Not measured.'}\n\n<!-- end -->"

    return re.sub(r"<!-- table (\S+) -->(?:(?!<!--).)*(<!-- end -->)?", rewrite, page, flags=re.DOTALL)
