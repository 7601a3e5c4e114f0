"""The problems that are timed. A case fixes the equations and the tolerance; contenders add only solver options."""
import lzma
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Optional

from benchmarks.conda import Conda
from support import tutorials
from support.harness import Build

PROGRAMS = Path(__file__).with_name("programs")
OTHER_LAYERS = (20, 60)  # one from each of SPE10's two formations
SPE10 = (60, 220, 85)
TOLERANCE = "-snes_rtol 1e-8 -snes_stol 0"
HEAT = "-dm_plex_simplex 0 -sol_type trig_trig -temp_petscspace_degree 1 -ts_type beuler -ts_dt 0.01"
ADAPTIVE = "-ts_exact_final_time matchstep"  # so that all runs end at the same time

# Name: source under ts/tutorials, what it is, options.
TUTORIALS = {
    "ex13": ("ex13", "heat, 2D", "-da_grid_x 192 -da_grid_y 192 -ts_dt 1e-3 -ts_max_steps 100"),
    "ex26": ("ex26", "driven cavity",
             "-da_grid_x 64 -da_grid_y 64 -lidvelocity 100 -grashof 1e3 -ts_type beuler -ts_dt 1e-3 -ts_max_steps 100"),
    "ex25": ("ex25", "Brusselator, adaptive ARKIMEX",
             f"-da_grid_x 4000 -snes_atol 1e-6 -ts_rtol 1e-8 -ts_atol 1e-8 {ADAPTIVE}"),
    "ex10": ("ex10", "Marshak wave, a moving front",
             "-da_grid_x 2000 -rd_initial 1 -rd_discretization fd -rd_jacobian analytic -rd_endpoint -ts_max_time 3 "
             "-ts_dt 1e-2"),
    "ex5": ("advection-diffusion-reaction/ex5", "Gray-Scott patterns",
            "-da_grid_x 128 -da_grid_y 128 -ts_type beuler -ts_dt 5 -ts_max_steps 100"),
    "ex45": ("ex45", "heat, finite elements, 2D", f"{HEAT} -dm_plex_box_faces 48,48 -ts_max_steps 60"),
    "ex45-3d": ("ex45", "heat, finite elements, 3D",
                f"{HEAT} -dm_plex_dim 3 -dm_plex_box_faces 10,10,10 -ts_max_steps 40"),
    "ex53": ("ex53", "poroelasticity, finite elements, 3D",
             "-sol_type quadratic_trig -dm_plex_dim 3 -dm_plex_simplex 0 -dm_plex_box_faces 2,2,2 "
             "-displacement_petscspace_degree 2 -tracestrain_petscspace_degree 1 -pressure_petscspace_degree 1 "
             "-ts_max_steps 20 -ts_dt 0.02 -pc_type lu"),
    "ex15": ("ex15", "heat, adaptive BDF",
             f"-da_grid_x 128 -da_grid_y 128 -boundary 0 -ts_type bdf -ts_dt 1e-4 {ADAPTIVE}"),
}

# Name: what it is, the model of fe_models.py, cells along a side, steps, options.
DOLFINX = {
    "heat": ("nonlinear heat, 3D, hypre", "heat", 20, 60, ""),
    "allen": ("Allen-Cahn", "allen_cahn", 128, 60, ""),
    "cavity": ("Navier-Stokes, cavity", "cavity", 32, 60, ""),
    "richards": ("Richards' equation", "richards", 96, 60, ""),
    "hyper": ("hyperelastic beam, 3D", "beam", 3, 30, ""),
    "channel": ("Navier-Stokes, channel", "channel", 16, 60, ""),
    "ch-stol": ("Cahn-Hilliard, only `stol`", "cahn_hilliard", 64, 50, ""),
    "ch-rtol": ("Cahn-Hilliard with `rtol`", "cahn_hilliard", 64, 50, "-run_snes_rtol 1e-8"),
}
ICC = "-newton_solver -run_pc_type icc -run_pc_factor_levels 1"
DOLFINX_CG = {
    "cg-code": ("DOLFINx beam, CG set in the program", "beam", 2, 15, f"{ICC} -cg_in_code"),
    "cg-option": ("DOLFINx beam, in place of `-ksp_type cg`", "beam", 2, 15, f"{ICC} -run_ksp_type cg"),
}


@dataclass(frozen=True)
class Case:
    title: str
    command: tuple[str, ...]
    tight: str = ""  # the options of the reference run
    event: str = "TSStep"  # the event of -log_view that is timed
    save: str = "-ts_view_solution"
    linked: bool = False  # the program registers newtonpod itself
    conda: Optional[Conda] = None  # where it runs, if not on the build's PETSc
    sources: tuple[Path, ...] = ()  # a change to these outdates the reference


class Cases:
    """Makes the cases for a build. Without SPE10 in `data`, synthetic fields take the place of its layers.

    `tiny` cuts every case down to a few steps, and most to a small grid. That only tries the benchmark itself.
    """

    def __init__(self, build: Build, data: Path, conda: Optional[Conda] = None, tiny: bool = False) -> None:
        self.build, self.conda, self.tiny = build, conda, tiny
        self.spe10 = data / "spe10"
        present = all((self.spe10 / name).is_file() for name in ("spe_perm.dat.xz", "spe_phi.dat.xz"))
        self.field = "SPE10" if present else "synthetic"

    def short(self, layer: int = 1, rows: int = 220) -> Case:
        return self._reservoir(f"{self._name(layer)}, 60 x {rows}", *self._rock(layer), "-reservoir_grid",
                               f"60,{rows},1")

    def long(self) -> Case:
        return self._reservoir(f"five years, {self._name(1)}", *self._rock(1), "-reservoir_case", "long")

    def box(self) -> Case:
        return self._reservoir(f"{self.field} box, 30 x 40 x 8", *self._rock(1, 8), "-reservoir_grid", "30,40,8",
                               "-ts_max_steps", "25")

    def sized(self, columns: int, rows: int, steps: int) -> Case:
        return self._reservoir(f"synthetic field, {columns} x {rows}", "-reservoir_rock_dims", f"{columns},{rows},1",
                               "-ts_max_steps", str(steps), small="")

    def tutorial(self, name: str) -> Case:
        source, subject, options = TUTORIALS[name]
        program = tutorials.compile_tutorial(self.build, f"ts/tutorials/{source}")
        small = "-da_grid_x 16 -da_grid_y 16 -dm_plex_box_faces 2,2,2 -ts_max_steps 4 -ts_adapt_type none"
        words = f"-nox {TOLERANCE} {options} {small * self.tiny}".split()
        return Case(f"{source.split('/')[-1]}: {subject}", (str(program), *words))

    def dolfinx(self, name: str) -> Case:
        assert self.conda is not None
        title, model, cells, steps, options = {**DOLFINX, **DOLFINX_CG}[name]
        size = f"-cells {2 + cells // 12} -steps 12" if self.tiny else f"-cells {cells} -steps {steps}"
        sources = (PROGRAMS / "fe_host.py", PROGRAMS / "fe_models.py")
        command = (str(self.conda.prefix / "bin/python"), str(sources[0]), *f"-model {model} {size} {options}".split())
        return Case(title, command, "-tight", "Solve", "-view_solution", conda=self.conda, sources=sources)

    def random(self, diffusion: float) -> Case:
        return self._own(f"unrelated solves, diffusion {diffusion:g}", "random_sequence",
                         f"{TOLERANCE} -diffusion {diffusion}", "-snes_rtol 1e-12")

    def matrix_free(self, heating: float) -> Case:
        return self._own("matrix-free Newton, LU", "heated_wall", f"-heating {heating} -snes_mf_operator -pc_type lu",
                         "-snes_mf_operator 0 -snes_linesearch_type basic -snes_rtol 0 -snes_stol 1e-12")

    def linear(self, matrix: str) -> Case:
        return replace(self._own(f"{matrix} matrix", "linear_sequence", f"-changing {int(matrix == 'changing')}",
                                 "-ksp_rtol 1e-12"), event="LinearSolve")

    def _own(self, title: str, program: str, options: str, tight: str) -> Case:
        words = f"{options} {'-da_grid_x 12 -da_grid_y 12 -solves 6' * self.tiny}".split()
        return Case(title, (str(self.build.folder / "tests/benchmarks" / program), *words), tight, "SNESSolve",
                    "-view_solution", sources=(PROGRAMS / f"{program}.c",))

    def _reservoir(self, title: str, *options: str, small: str = "-reservoir_grid 12,12,1") -> Case:
        words = f"{small} -ts_max_steps 4".split() * self.tiny
        return Case(title, (str(self.build.program("reservoir")), "-reservoir_progress", "0", *options, *words),
                    "-snes_type newtonls -pc_type cpr -pc_cpr_lag 5 -reservoir_pressure_correction", linked=True)

    def _name(self, layer: int) -> str:
        return f"SPE10 layer {layer}" if self.field == "SPE10" else f"synthetic field {layer}"

    def _rock(self, layer: int, layers: int = 1) -> tuple[str, ...]:
        if self.field == "SPE10":
            return "-reservoir_rock", str(self._extract(layer, layers))
        return () if layer == 1 else ("-reservoir_rock_seed", str(layer))

    def _extract(self, first: int, layers: int) -> Path:
        """Some layers as an Eclipse file in the build folder, which saves reading all 85 in every run."""
        path = self.build.folder / f"tests/benchmarks/layers{first}-{first + layers - 1}.grdecl"
        if path.exists():
            return path
        text = f"DIMENS\n{SPE10[0]} {SPE10[1]} {layers} /\n"
        for name, keywords in (("spe_perm.dat.xz", ("PERMX", "PERMY", "PERMZ")), ("spe_phi.dat.xz", ("PORO",))):
            values = lzma.decompress((self.spe10 / name).read_bytes()).split()
            if len(values) != len(keywords) * math.prod(SPE10):
                raise ValueError(f"{self.spe10 / name} has {len(values)} values, which is not SPE10's model 2")
            for block, keyword in enumerate(keywords):
                start, end = ((block * SPE10[2] + first - 1 + more) * SPE10[0] * SPE10[1] for more in (0, layers))
                text += f"{keyword}\n" + b"\n".join(values[start:end]).decode() + "\n/\n"
        path.with_suffix(".part").write_text(text)
        return path.with_suffix(".part").replace(path)
