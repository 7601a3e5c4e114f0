"""Who runs against whom. Each group yields its contests. newtonpod keeps its defaults unless a label says so."""
from dataclasses import dataclass, field
from typing import Callable, Iterator

from benchmarks.cases import OTHER_LAYERS, TUTORIALS, Case, Cases
from benchmarks.contest import Repeats
from benchmarks.results import NEWTON, NO_WINDOW, OURS, RITSCHEL, SAME_PC, TUNED, TUNED_ANY
from benchmarks.search import Record, known

NEWTONLS, NEWTONPOD = "-snes_type newtonls", "-snes_type newtonpod"
WITHOUT_WINDOW = f"{NEWTONPOD} -snes_newtonpod_window 0"
DIRECT = "-ksp_type preonly -pc_type lu"
SIZES = {"tiny": (10, 20), "small": (60, 220), "large": (190, 695)}


@dataclass(frozen=True)
class Form:
    name: str
    repeats: Repeats
    rivals: int  # of each search's finalists
    rows: tuple[int, ...]  # of the paper's experiment
    layers: tuple[int, ...]
    steps: int  # at 10 times the size
    extras: bool  # the contenders and contests that no target needs


QUICK = Form("quick", Repeats(3, 1.5), 1, (20, 220), OTHER_LAYERS[-1:], 20, False)
FULL = Form("full", Repeats(5, 6), 2, tuple(range(20, 221, 20)), OTHER_LAYERS, 60, True)


@dataclass(frozen=True)
class Contest:
    name: str
    case: Case
    contenders: dict[str, str]
    ranks: int = 1
    profile: bool = False


@dataclass(frozen=True)
class Plan:
    cases: Cases
    form: Form
    records: dict[str, Record]
    unsearched: list[str] = field(default_factory=list)  # the searches that were asked for and have never run

    def record(self, search: str) -> Record:
        if search not in self.records and search not in self.unsearched:
            self.unsearched.append(search)
        return known(search, self.records)

    def rivals(self, label: str, search: str) -> dict[str, str]:
        finalists = self.record(search).rivals(self.form.rivals)
        return {f"{label} {place}": options for place, options in enumerate(finalists, 1)}

    def ours(self, linear_solver: str, with_parts: bool = True) -> dict[str, str]:
        parts = {NO_WINDOW: f"{WITHOUT_WINDOW} {linear_solver}".strip()} if with_parts else {}
        return {OURS: f"{NEWTONPOD} {linear_solver}".strip(), **parts}

    def same_preconditioner(self, search: str) -> dict[str, str]:
        return {SAME_PC: f"{NEWTONPOD} {self.record(search).preconditioner}"}


def paper(plan: Plan) -> Iterator[Contest]:
    def three(solver: str) -> dict[str, str]:
        return {NEWTON: f"{NEWTONLS} {solver}", RITSCHEL: f"{NEWTONPOD} -snes_newtonpod_algorithm ritschel {solver}",
                **plan.ours(solver, False)}

    for rows in plan.form.rows:
        yield Contest(f"lu-{rows}", plan.cases.short(rows=rows), three(DIRECT))
    if plan.form.extras and not plan.cases.build.has_package("mumps"):
        print("paper/mumps: skipped, since this PETSc was built without MUMPS")
    elif plan.form.extras:
        yield Contest("mumps", plan.cases.short(), three(f"{DIRECT} -pc_factor_mat_solver_type mumps"))


def default(plan: Plan) -> Iterator[Contest]:
    yield Contest("ilu", plan.cases.short(), {NEWTON: NEWTONLS, **plan.ours("", plan.form.extras)})


def tuned(plan: Plan) -> Iterator[Contest]:
    for layer in (1, *plan.form.layers):
        yield Contest(f"{'first' if layer == 1 else 'layer'}-{layer}", plan.cases.short(layer), {
            **plan.rivals(TUNED, f"lu-{layer}"), **plan.rivals(TUNED_ANY, f"other-{layer}"),
            **plan.ours("-pc_type lu", layer == 1), **plan.same_preconditioner(f"other-{layer}")})


def cpr(plan: Plan) -> Iterator[Contest]:
    yield Contest("first-1", plan.cases.short(),
                  {**plan.rivals(TUNED, "cpr"), **plan.ours("-pc_type cpr"), **plan.same_preconditioner("cpr")})


def long(plan: Plan) -> Iterator[Contest]:
    yield Contest("first-1", plan.cases.long(),
                  {**plan.rivals(TUNED, "long"), **plan.ours(plan.record("long").preconditioner, plan.form.extras)})


def tutorials(plan: Plan) -> Iterator[Contest]:
    for name in TUTORIALS:
        yield Contest(name, plan.cases.tutorial(name), {NEWTON: "", **plan.ours("", plan.form.extras)})


def useless(plan: Plan) -> Iterator[Contest]:
    for diffusion in (0.1, 100):
        yield Contest(str(diffusion), plan.cases.random(diffusion), {NEWTON: NEWTONLS, **plan.ours("", False)})


def ksp(plan: Plan) -> Iterator[Contest]:
    for matrix in ("fixed", "changing"):
        yield Contest(matrix, plan.cases.linear(matrix), {
            "last solution": "-ksp_initial_guess_nonzero", **plan.rivals("pod", f"pod-{matrix}"),
            **plan.rivals("fischer", f"fischer-{matrix}"), OURS: "-ksp_type newtonpod"})


def size(plan: Plan) -> Iterator[Contest]:
    solver = plan.record("cpr").preconditioner
    for name, (columns, rows) in SIZES.items():
        yield Contest(name, plan.cases.sized(columns, rows, plan.form.steps),
                      {NEWTON: f"{NEWTONLS} {solver}", **plan.ours(solver, False)}, profile=True)


def ranks(plan: Plan) -> Iterator[Contest]:
    solvers = {"CPR": {**plan.rivals(TUNED, "cpr"), **plan.ours(plan.record("cpr").preconditioner, False)}}
    if plan.form.extras:
        solvers["PETSc's default"] = {NEWTON: NEWTONLS, **plan.ours("", False)}
    for name, contenders in solvers.items():
        for count in (1, 2):
            yield Contest(f"{name}/{count}", plan.cases.short(), contenders, count)


GROUPS: dict[str, Callable[[Plan], Iterator[Contest]]] = {
    group.__name__: group for group in (paper, default, tuned, cpr, long, tutorials, useless, ksp, size, ranks)}
