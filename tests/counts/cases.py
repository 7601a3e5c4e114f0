"""The cases, and the fixed price of each call in them."""
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable, Iterator, NamedTuple

from benchmarks.cases import TOLERANCE, Case, Cases
from support import tutorials


class Prices(NamedTuple):
    """What a call costs beyond the flops that PETSc logs for it, in flops for each unknown.

    They were read once from the times in -log_view, at 5 Gflop/s, and rounded.
    """

    residual: float
    jacobian: float
    build: float
    application: float


@dataclass(frozen=True)
class Entry:
    name: str
    make: Callable[[], Case]  # may compile a program, so it is called only for a case that runs
    prices: Prices
    both: str = ""  # options for both solvers that the reference does without
    stock: str = "-snes_type newtonls"
    kind: str = "snes"  # the type of object that newtonpod replaces
    prefix: str = ""


GAMG, LU = "-ksp_type cg -pc_type gamg", "-ksp_type preonly -pc_type lu"
WALL = Prices(240, 550, 400, 20)

# Name: options that cut it down, prices.
TUTORIALS = {
    "ex13": ("-da_grid_x 64 -da_grid_y 64 -ts_max_steps 60", Prices(5, 450, 100, 30)),
    "ex26": ("-da_grid_x 24 -da_grid_y 24 -ts_max_steps 50", Prices(5, 20, 200, 5)),
    "ex25": ("-da_grid_x 400 -ts_max_time 2", Prices(30, 300, 200, 30)),
    "ex10": ("-da_grid_x 300 -ts_max_time 0.6", Prices(450, 600, 130, 30)),
    "ex5": ("-da_grid_x 48 -da_grid_y 48 -ts_max_steps 50", Prices(10, 600, 190, 30)),
    "ex45": ("-dm_plex_box_faces 16,16 -ts_max_steps 40", Prices(8000, 15000, 280, 30)),
    "ex45-3d": ("-dm_plex_box_faces 5,5,5 -ts_max_steps 30", Prices(30000, 60000, 900, 50)),
    "ex53": ("-dm_plex_dim 2 -dm_plex_box_faces 4,4 -ts_max_steps 30", Prices(15000, 90000, 1500, 100)),
    "ex15": ("-da_grid_x 48 -da_grid_y 48", Prices(5, 300, 100, 30)),
}
# Name: the model of lattice.c, columns, rows, solves, options, prices.
LATTICES = {
    "heat-gamg": ("heat", 48, 48, 50, GAMG, Prices(150, 700, 600, 50)),
    "truss-gamg": ("truss", 60, 12, 40, GAMG, Prices(300, 3000, 600, 50)),
    "truss-lu": ("truss", 60, 12, 40, LU, Prices(300, 3000, 1000, 20)),
    "contact-gamg": ("contact", 40, 40, 30, f"{GAMG} -mg_levels_ksp_type richardson -mg_levels_pc_type sor",
                     Prices(150, 700, 600, 50)),
    "contact-lu": ("contact", 48, 48, 40, LU, Prices(150, 700, 600, 40)),
    "plastic": ("plastic", 1000, 1, 120, f"{LU} -snes_linesearch_type basic", Prices(200, 600, 100, 20)),
    "melt": ("melt", 48, 48, 60, "", Prices(250, 800, 100, 30)),
    "pulse": ("pulse", 2000, 1, 100, LU, Prices(50, 200, 70, 10)),
    "cheap": ("heat", 50, 1, 500, "", Prices(200, 750, 150, 50)),
}
# Name: cells along a side, steps, prices.
DOLFINX = {
    "heat": (10, 40, Prices(2500, 7000, 3000, 600)),
    "allen": (48, 40, Prices(800, 1500, 4000, 500)),
    "cavity": (14, 40, Prices(1300, 3400, 11000, 1200)),
    "richards": (40, 40, Prices(1200, 2000, 3500, 400)),
    "hyper": (2, 30, Prices(2700, 20000, 13000, 1000)),
    "channel": (8, 40, Prices(1000, 2600, 9000, 800)),
    "ch-stol": (32, 30, Prices(600, 1700, 5500, 500)),
    "ch-rtol": (32, 30, Prices(600, 1700, 5500, 500)),
}


def smaller(make: Callable[..., Case], options: str, *arguments: object) -> Callable[[], Case]:
    """A case of the benchmark with more options. The last value of an option is the one that counts."""
    def made() -> Case:
        case = make(*arguments)
        return replace(case, command=(*case.command, *options.split()))

    return made


def reservoirs(cases: Cases) -> Iterator[Entry]:
    short = smaller(cases.sized, "", 24, 48, 60)
    long = smaller(cases.sized, "-reservoir_case long", 20, 30, 80)
    for name, make in (("short", short), ("long", long)):
        for suffix, options in (("", ""), ("-lu", LU), ("-cpr", "-pc_type cpr")):
            yield Entry(f"reservoir/{name}{suffix}", make, Prices(10, 0, 150, 0), options)  # it logs its own flops


def hard(cases: Cases) -> Iterator[Entry]:
    grid = "-da_grid_x 32 -da_grid_y 32 -solves 40"
    yield Entry("hard/unrelated-easy", smaller(cases.random, grid, 0.1), Prices(20, 400, 110, 30))
    yield Entry("hard/unrelated-stiff", smaller(cases.random, grid, 100), Prices(20, 400, 110, 30))
    yield Entry("hard/matrix-free", smaller(cases.matrix_free, grid, 0.1), WALL)


def linear(cases: Cases) -> Iterator[Entry]:
    grid, guess = "-da_grid_x 48 -da_grid_y 48 -solves 100", "-ksp_initial_guess_nonzero"
    fixed, changing = (smaller(cases.linear, grid, matrix) for matrix in ("fixed", "changing"))
    yield Entry("ksp/fixed", fixed, Prices(0, 0, 110, 30), stock=guess, kind="ksp")
    yield Entry("ksp/changing", changing, Prices(0, 0, 110, 30), stock=guess, kind="ksp")
    yield Entry("ksp/direct", fixed, Prices(0, 0, 110, 30), "-pc_type lu", "-ksp_type preonly", "ksp")
    yield Entry("ksp/matrix-free", smaller(cases.matrix_free, "-solves 40", 0.03), WALL, kind="ksp")


def lattices(cases: Cases) -> Iterator[Entry]:
    def lattice() -> Case:
        return Case("lattice", (str(cases.build.folder / "tests/counts/lattice"),), "-tight", "SNESSolve",
                    "-view_solution", sources=(Path(__file__).with_name("lattice.c"),))

    for name, (model, columns, rows, solves, options, prices) in LATTICES.items():
        size = f"-model {model} -columns {columns} -rows {rows} -solves {solves}"
        yield Entry(f"lattice/{name}", smaller(lattice, f"{size} {TOLERANCE} {options}"), prices)


def entries(cases: Cases) -> Iterator[Entry]:
    """All that this machine can run."""
    if tutorials.source_folder(cases.build):
        for name, (options, prices) in TUTORIALS.items():
            yield Entry(f"tutorials/{name}", smaller(cases.tutorial, options, name), prices)
    for group in (reservoirs, hard, linear, lattices):
        yield from group(cases)
    if cases.conda:
        for name, (cells, steps, prices) in DOLFINX.items():
            yield Entry(f"dolfinx/{name}", smaller(cases.dolfinx, f"-cells {cells} -steps {steps}", name), prices,
                        prefix="run_")
