"""Markdown for a results file: one block for each name in BLOCKS, and a page refreshed with them."""
import re
from typing import Callable, Iterable, Sequence

from benchmarks.results import (NEWTON, NO_WINDOW, OURS, RITSCHEL, SAME_PC, TUNED, TUNED_ANY, Comparison, Entry,
                                Results)
from benchmarks.targets import added_vectors, against_any, against_guesses, targets

LATENCIES = (20e-6, 200e-6)  # of one reduction over 1,000 ranks; assumed, not measured


def table(header: str, rows: Iterable[Sequence[object]]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in rows]
    return "\n".join([f"| {header} |", "|---" * len(header.split("|")) + "|", *lines]) if lines else ""


def seconds(entry: Entry) -> str:
    """The median, and half the range if there were several runs."""
    spread = (max(entry.times) - min(entry.times)) / 2
    return f"{entry.seconds:.2f} ± {spread:.2f}" if len(entry.times) > 1 else f"{entry.seconds:.2f} (once)"


def times(ratio: float) -> str:
    return f"{ratio:.2f}x" if ratio < 10 else f"{ratio:.1f}x"


def gap(comparison: Comparison) -> str:
    return f"{max(entry.difference for entry in comparison.entries.values()):.0e}"


def named(results: Results, *groups: str) -> list[tuple[str, Comparison]]:
    """The comparisons of these groups, under names that tell those on one case apart."""
    solvers = {"default": ", default linear solver", "tuned": ", LU", "cpr": ", CPR"}
    return [(each.title + solvers.get(group, ""), each) for group in groups for each in results.under(f"{group}/")]


def setting(results: Results) -> str:
    rock = "SPE10 model 2" if results.rock == "SPE10" else "synthetic fields, not SPE10"
    facts = table("setting | value", [*results.machine.items(), ("rock", rock), ("form", results.form)])
    return f"**Provisional: {'; '.join(results.doubts)}.**\n\n{facts}" if results.doubts else facts


def target_table(results: Results) -> str:
    return table("case | rival | target | measured | met", (
        (each.case, each.rival, f"{'at most ' * each.at_most}{each.goal:g}{each.unit}",
         times(each.measured) if each.unit == "x" else f"{each.measured:.1f}{each.unit}",
         "yes" if each.met else "**no**") for each in targets(results)))


def paper(results: Results) -> str:
    def row(key: str, each: Comparison) -> list[object]:
        solver = {"paper/mumps": "MUMPS", "default/ilu": "GMRES, ILU(0)"}.get(key, "LU")
        ritschel = [seconds(each.entries[RITSCHEL]), times(each.speedup(RITSCHEL))] \
            if RITSCHEL in each.entries else ["", ""]
        return [each.title.split(", ")[-1], solver, seconds(each.rival), *ritschel, seconds(each.entries[OURS]),
                times(each.speedup()), gap(each)]

    return table("grid | linear solver | newtonls, s | ritschel, s | speed-up | adaptive, s | speed-up | gap, mol",
                 (row(key, each) for key, each in results.comparisons.items() if key.startswith(("paper", "default"))))


def tuned(results: Results) -> str:
    def rows(name: str, each: Comparison) -> Iterable[Sequence[object]]:
        yield name, seconds(each.rival), seconds(each.entries[OURS]), times(each.speedup()), gap(each)
        if f"{TUNED_ANY} 1" in each.entries:
            yield (f"{each.title}, best other preconditioner", seconds(each.best(TUNED_ANY)),
                   seconds(each.entries[SAME_PC]),
                   times(each.best(TUNED_ANY).seconds / each.entries[SAME_PC].seconds), gap(each))
        elif SAME_PC in each.entries:
            yield (f"{name} with the rival's settings", seconds(each.rival), seconds(each.entries[SAME_PC]),
                   times(against_any(each, SAME_PC)), gap(each))

    return table("case | tuned Newton, s | newtonpod, s | speed-up | gap",
                 (row for name, each in named(results, "tuned", "cpr", "long") for row in rows(name, each)))


def rivals(results: Results) -> str:
    def best(each: Comparison, *labels: str) -> list[Entry]:
        return [each.best(label) for label in labels if f"{label} 1" in each.entries]

    return table("case | options", (
        (each.title, f"`{entry.options}`") for each in results.under("tuned/", "cpr/", "long/", "ksp/")
        for entry in best(each, TUNED, TUNED_ANY, "pod", "fischer")))


def against_newton(group: str) -> Callable[[Results], str]:
    return lambda results: table("case | unknowns | newtonls, s | newtonpod, s | speed-up | gap", (
        (name, f"{each.unknowns:,}", seconds(each.rival), seconds(each.entries[OURS]), times(each.speedup()), gap(each))
        for name, each in named(results, group)))


def ksp(results: Results) -> str:
    return table("case | last solution, s | pod, s | fischer, s | newtonpod, s | speed-up on the better guess | gap", (
        (each.title, *(seconds(each.best(label)) for label in ("last", "pod", "fischer", OURS)),
         times(against_guesses(each)), gap(each)) for each in results.under("ksp/")))


def parts(results: Results) -> str:
    return table("case | reuse alone, against the rival | what the window adds | both", (
        (name, times(each.speedup(NO_WINDOW)), times(each.speedup() / each.speedup(NO_WINDOW)), times(each.speedup()))
        for name, each in named(results, "default", "tuned", "cpr", "long", "tutorials") if NO_WINDOW in each.entries))


def floor_seconds(entry: Entry) -> float:
    """One Jacobian and two residuals for each step, at this run's mean cost of a call."""
    def call(event: str) -> float:
        return entry.figures[f"{event} seconds"] / max(entry.figures[f"{event} calls"], 1)

    return entry.figures["steps"] * (call("SNESJacobianEval") + 2 * call("SNESFunctionEval"))


def floor(results: Results) -> str:
    def row(name: str, each: Comparison) -> Sequence[object]:
        ours = each.entries[OURS]
        shares = (f"{ours.figures[f'{event} seconds'] / ours.seconds:.0%}"
                  for event in ("SNESJacobianEval", "SNESFunctionEval", "PCSetUp", "PCApply"))
        least = floor_seconds(each.rival)
        return name, f"{least:.2f}", times(each.rival.seconds / least), times(ours.seconds / least), *shares

    return table("case | floor, s | rival / floor | newtonpod / floor | Jacobians | residuals | PC set-up | PC apply",
                 (row(*each) for each in named(results, "default", "tuned", "cpr", "long", "tutorials")))


def size(results: Results) -> str:
    def row(name: str) -> Sequence[object]:
        each = results.comparisons[f"size/{name}"]
        ours = each.entries[OURS]
        return (f"{each.unknowns:,}", seconds(each.entries[NEWTON]), seconds(ours),
                f"{ours.figures['own seconds']:.2f}", f"{ours.figures['peak bytes'] / 2**20:.0f}",
                f"{added_vectors(results, name):.1f}")

    return table("unknowns | newtonls, s | newtonpod, s | its own time, s | peak, MiB | vectors beyond newtonls",
                 map(row, ("small", "large")) if "size" in results.groups else ())


def in_parallel(results: Results) -> list[tuple[str, int, Comparison]]:
    return [(key.split("/")[1], int(key.split("/")[2]), each)
            for key, each in results.comparisons.items() if key.startswith("ranks/")]


def ranks(results: Results) -> str:
    return table("linear solver | ranks | Newton, s | newtonpod, s | speed-up | gap, mol", (
        (solver, count, seconds(each.rival), seconds(each.entries[OURS]), times(each.speedup()), gap(each))
        for solver, count, each in in_parallel(results)))


def estimated_speedup(rival: Entry, ours: Entry, latency: float) -> float:
    return (rival.seconds + latency * rival.figures["reductions"]) / (
        ours.seconds + latency * ours.figures["reductions"])


def estimate(results: Results) -> str:
    def row(solver: str, pair: tuple[Entry, Entry]) -> Sequence[object]:
        return (solver, *(f"{entry.figures['reductions'] / entry.figures['steps']:.0f}" for entry in pair),
                *(times(estimated_speedup(*pair, latency)) for latency in LATENCIES),
                times(pair[0].figures["reductions"] / pair[1].figures["reductions"]))

    columns = " | ".join(f"estimate at {latency * 1e6:.0f} µs" for latency in LATENCIES)
    return table(f"linear solver | Newton's reductions a step | newtonpod's | {columns} | if only reductions count", (
        row(solver, (each.rival, each.entries[OURS])) for solver, count, each in in_parallel(results) if count == 2))


BLOCKS: dict[str, Callable[[Results], str]] = {
    "setting": setting, "targets": target_table, "paper": paper, "tuned": tuned, "rivals": rivals,
    "tutorials": against_newton("tutorials"), "useless": against_newton("useless"), "ksp": ksp, "parts": parts,
    "floor": floor, "size": size, "ranks": ranks, "estimate": estimate}


def report(results: Results) -> str:
    sections = {name: block(results) for name, block in BLOCKS.items()}
    sections["failures"] = "\n".join(f"- {key}: {cause}" for key, cause in results.failures.items())
    return "\n".join(f"## {name}\n\n{text}\n" for name, text in sections.items() if text)


def refresh(page: str, results: Results) -> str:
    """Rewrites what stands between each <!-- table NAME --> and the next <!-- end -->."""
    for name, block in BLOCKS.items():
        match = re.search(rf"<!-- table {name} -->\n((?:(?!<!--).)*)<!-- end -->", page, re.DOTALL)
        if match is None:
            raise ValueError(f"the page has no '<!-- table {name} -->' with its '<!-- end -->'")
        page = f"{page[:match.start(1)]}\n{block(results)}\n\n{page[match.end(1):]}"
    return page
