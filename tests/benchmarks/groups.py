"""Who runs against whom. Each group yields its contests. newtonpod keeps its defaults unless a label says so."""
import shlex
from dataclasses import dataclass, field, replace
from typing import Callable, Iterator

from benchmarks import references
from benchmarks.cases import DOLFINX, DOLFINX_CG, OTHER_LAYERS, TUTORIALS, Cases
from benchmarks.conda import SETTING
from benchmarks.contest import ONCE, Contest
from benchmarks.results import (NEWTON, OURS, OURS_CPR, OURS_LU, OURS_SAME, RITSCHEL, TUNED, TUNED_CPR, TUNED_LU,
                                TUNED_OTHER)
from benchmarks.runner import NO_LIMIT
from benchmarks.search import Record, known
from support import tutorials as petsc_tutorials
from support.probe import Probed

NEWTONLS, NEWTONPOD, KSP_TYPE = "-snes_type newtonls", "-snes_type newtonpod", "-ksp_type newtonpod"
BOTH = {NEWTON: NEWTONLS, OURS: NEWTONPOD}
LU, DIRECT, CPR = "-pc_type lu", "-ksp_type preonly -pc_type lu", "-pc_type cpr"
# newtonpod's constants may be chosen on these, on layer 1 of the reservoir, and on matrix-free Newton.
TUNING = ("heat", "allen", "cavity", "richards", "ex13", "ex26", "ex25", "ex10")
TOLERANCES = (1e-4, 1e-6, 1e-8, 1e-10)
MANY_RANKS = 16


class Unavailable(Exception):
    """This machine lacks what a group needs."""


@dataclass(frozen=True)
class Plan:
    cases: Cases
    records: dict[str, Record]
    unsearched: list[str] = field(default_factory=list)  # the searches that were asked for and have never run

    def record(self, search: str) -> Record:
        if search not in self.records and search not in self.unsearched:
            self.unsearched.append(search)
        return known(search, self.records)

    def need_dolfinx(self) -> None:
        if self.cases.conda is None:
            raise Unavailable(f"{SETTING} does not name a conda environment with DOLFINx")

    def need_tutorials(self) -> None:
        if petsc_tutorials.source_folder(self.cases.build) is None:
            raise Unavailable("this PETSc was installed without its tutorials")


def dolfinx(plan: Plan) -> Iterator[Contest]:
    plan.need_dolfinx()
    for name in DOLFINX:
        yield Contest(name, plan.cases.dolfinx(name), {NEWTON: "", OURS: "-run_snes_type newtonpod"}, name in TUNING)


def cg(plan: Plan) -> Iterator[Contest]:
    plan.need_dolfinx()
    for name in DOLFINX_CG:
        yield Contest(name, plan.cases.dolfinx(name), {NEWTON: "", OURS: "-run_ksp_type newtonpod"})


def tutorials(plan: Plan) -> Iterator[Contest]:
    plan.need_tutorials()
    for name in TUTORIALS:
        yield Contest(name, plan.cases.tutorial(name), {NEWTON: "", OURS: NEWTONPOD}, name in TUNING)


def precision(plan: Plan) -> Iterator[Contest]:
    """Every run takes the reference's time steps, so that its error is the solver's alone."""
    plan.need_tutorials()
    for name in TUTORIALS:
        case = plan.cases.tutorial(name)
        steps = shlex.quote(str(Probed(references.folder_of(plan.cases.build, case)).steps))
        truth = references.truth(plan.cases.build, case)
        for rtol in TOLERANCES:
            atol = truth.atol * rtol / truth.rtol
            options = f"-snes_rtol {rtol:g} -snes_atol {atol:g} -probe_last -probe_replay {steps}"
            yield Contest(f"{name}/{rtol:.0e}", case, {NEWTON: options, OURS: f"{NEWTONPOD} {options}"}, name in TUNING,
                          repeats=ONCE, tolerances=(rtol, atol))


def layers(plan: Plan) -> Iterator[Contest]:
    for layer in (1, *OTHER_LAYERS):
        other = plan.record(f"other-{layer}")
        contenders = {TUNED_LU: plan.record(f"lu-{layer}").winner, TUNED_OTHER: other.winner, OURS: NEWTONPOD,
                      OURS_LU: f"{NEWTONPOD} {LU}"}
        if layer == 1:
            contenders.update({NEWTON: NEWTONLS, TUNED_CPR: plan.record("cpr").winner, OURS_CPR: f"{NEWTONPOD} {CPR}"})
        yield Contest(f"{layer:02}", plan.cases.short(layer), contenders, layer == 1)


def long(plan: Plan) -> Iterator[Contest]:
    record = plan.record("long")
    yield Contest("five-years", plan.cases.long(),
                  {TUNED: record.winner, OURS: NEWTONPOD, OURS_SAME: f"{NEWTONPOD} {record.preconditioner}",
                   OURS_CPR: f"{NEWTONPOD} {CPR}"}, True)


def box(plan: Plan) -> Iterator[Contest]:
    yield Contest("3d", plan.cases.box(), {**BOTH, TUNED_CPR: f"{NEWTONLS} {CPR} -pc_cpr_lag 20",
                                           OURS_CPR: f"{NEWTONPOD} {CPR}"})


def paper(plan: Plan) -> Iterator[Contest]:
    for rows in (20, 60):
        yield Contest(f"lu-{rows}", plan.cases.short(rows=rows),
                      {NEWTON: f"{NEWTONLS} {DIRECT}", OURS: f"{NEWTONPOD} {DIRECT}",
                       RITSCHEL: f"{NEWTONPOD} -snes_newtonpod_algorithm ritschel {DIRECT}"}, True)


def hard(plan: Plan) -> Iterator[Contest]:
    yield Contest("matrix-free", plan.cases.matrix_free(0.1), BOTH, True)
    for diffusion in (0.1, 100):
        yield Contest(f"unrelated-{diffusion}", plan.cases.random(diffusion), BOTH)


def ksp(plan: Plan) -> Iterator[Contest]:
    for matrix in ("fixed", "changing"):
        guesses = {f"{TUNED}, {guess}": plan.record(f"{guess}-{matrix}").winner for guess in ("pod", "fischer")}
        yield Contest(matrix, plan.cases.linear(matrix),
                      {NEWTON: "-ksp_initial_guess_nonzero", **guesses, OURS: KSP_TYPE})
    yield Contest("direct", replace(plan.cases.linear("fixed"), title="fixed matrix, LU"),
                  {NEWTON: DIRECT, OURS: f"{KSP_TYPE} {LU}"})
    yield Contest("matrix-free", plan.cases.matrix_free(0.03), {NEWTON: "", OURS: KSP_TYPE}, True)


def ranks(plan: Plan) -> Iterator[Contest]:
    yield Contest("2", plan.cases.short(),
                  {**BOTH, TUNED_CPR: plan.record("cpr").winner, OURS_CPR: f"{NEWTONPOD} {CPR}"}, True, ranks=2)


def counts(plan: Plan) -> Iterator[Contest]:
    for count in (1, MANY_RANKS):
        yield Contest(f"{count:02}", plan.cases.short(), {OURS: NEWTONPOD}, True, count, timed=False, repeats=ONCE,
                      cpu_limit=NO_LIMIT)


def memory(plan: Plan) -> Iterator[Contest]:
    for solver, options in (("default", ""), ("CPR", CPR)):
        for name, size in (("tiny", (10, 20)), ("large", (60, 220))):
            yield Contest(f"{solver}/{name}", plan.cases.sized(*size, 20),
                          {label: f"{own} {options}" for label, own in BOTH.items()}, timed=False, repeats=ONCE,
                          cpu_limit=NO_LIMIT)


Group = Callable[[Plan], Iterator[Contest]]
TIMED: dict[str, Group] = {group.__name__: group for group in (
    dolfinx, cg, tutorials, precision, layers, long, box, paper, hard, ksp, ranks)}
UNTIMED: dict[str, Group] = {group.__name__: group for group in (counts, memory)}
GROUPS = {**TIMED, **UNTIMED}
