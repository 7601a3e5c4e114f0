"""The problems that are timed. A case fixes the equations and the tolerance; contenders add only solver options."""
import lzma
from dataclasses import dataclass
from pathlib import Path

from support import tutorials
from support.harness import Build

OTHER_LAYERS = (20, 60)  # one from each of SPE10's two formations
LAYER_CELLS, LAYERS = 60 * 220, 85
TOLERANCE = "-snes_rtol 1e-8 -snes_stol 0"
HEAT = "-dm_plex_simplex 0 -sol_type trig_trig -temp_petscspace_degree 1 -ts_type beuler -ts_dt 0.01"

# Name: source under ts/tutorials, what it is, options.
TUTORIALS = {
    "ex13": ("ex13", "heat, 2D", "-da_grid_x 192 -da_grid_y 192 -ts_dt 1e-3 -ts_max_steps 100"),
    "ex26": ("ex26", "driven cavity",
             "-da_grid_x 64 -da_grid_y 64 -lidvelocity 100 -grashof 1e3 -ts_type beuler -ts_dt 1e-3 -ts_max_steps 100"),
    "ex5": ("advection-diffusion-reaction/ex5", "Gray-Scott patterns",
            "-da_grid_x 128 -da_grid_y 128 -ts_type beuler -ts_dt 5 -ts_max_steps 100"),
    "ex45": ("ex45", "heat, finite elements, 2D", f"{HEAT} -dm_plex_box_faces 48,48 -ts_max_steps 60"),
    "ex45-3d": ("ex45", "heat, finite elements, 3D",
                f"{HEAT} -dm_plex_dim 3 -dm_plex_box_faces 10,10,10 -ts_max_steps 40"),
    "ex53": ("ex53", "poroelasticity, finite elements, 3D",
             "-sol_type quadratic_trig -dm_plex_dim 3 -dm_plex_simplex 0 -dm_plex_box_faces 2,2,2 "
             "-displacement_petscspace_degree 2 -tracestrain_petscspace_degree 1 -pressure_petscspace_degree 1 "
             "-ts_max_steps 20 -ts_dt 0.02 -pc_type lu"),
    "ex10": ("ex10", "Marshak wave, a moving front",
             "-da_grid_x 2000 -rd_initial 1 -rd_discretization fd -rd_jacobian analytic -rd_endpoint -ts_max_time 3 "
             "-ts_dt 1e-2"),
    "ex15": ("ex15", "heat, adaptive BDF", "-da_grid_x 128 -da_grid_y 128 -boundary 0 -ts_type bdf -ts_dt 1e-4"),
    "ex25": ("ex25", "Brusselator, adaptive ARKIMEX", "-da_grid_x 4000 -snes_atol 1e-6 -ts_rtol 1e-8 -ts_atol 1e-8"),
}


@dataclass(frozen=True)
class Agreement:
    """How far two answers may lie apart, by one of the measures in contest.difference()."""

    measure: str
    limit: float


@dataclass(frozen=True)
class Case:
    title: str
    command: tuple[str, ...]
    agreement: Agreement
    event: str = "TSStep"  # the event of -log_view that is timed
    save: str = "-ts_view_solution"
    linked: bool = False  # the program registers newtonpod itself


class Cases:
    """Makes the cases for a build. Without SPE10 in `data`, synthetic fields take the place of its layers."""

    def __init__(self, build: Build, data: Path) -> None:
        self.build = build
        self.spe10 = data / "spe10"
        present = all((self.spe10 / name).is_file() for name in ("spe_perm.dat.xz", "spe_phi.dat.xz"))
        self.field = "SPE10" if present else "synthetic"

    def short(self, layer: int = 1, rows: int = 220) -> Case:
        return self._reservoir(f"{self._name(layer)}, 60 x {rows}", *self._rock(layer), "-reservoir_grid",
                               f"60,{rows},1")

    def long(self) -> Case:
        return self._reservoir(f"five years, {self._name(1)}", *self._rock(1), "-reservoir_case", "long",
                               agreement=Agreement("mean", 1e-6))

    def sized(self, columns: int, rows: int, steps: int) -> Case:
        return self._reservoir(f"synthetic field, {columns} x {rows}, {steps} steps", "-reservoir_rock_dims",
                               f"{columns},{rows},1", "-ts_max_steps", str(steps))

    def tutorial(self, name: str) -> Case:
        source, subject, options = TUTORIALS[name]
        program = tutorials.compile_tutorial(self.build, f"ts/tutorials/{source}")
        return Case(f"{source}: {subject}", (str(program), "-nox", *TOLERANCE.split(), *options.split()),
                    Agreement("relative", 1e-5))

    def random(self, diffusion: float) -> Case:
        command = (self._own("random_sequence"), *TOLERANCE.split(), "-diffusion", str(diffusion))
        return Case(f"random right-hand sides, diffusion {diffusion:g}", command, Agreement("relative", 1e-5),
                    "SNESSolve", "-view_solution")

    def linear(self, matrix: str) -> Case:
        command = (self._own("linear_sequence"), "-changing", str(matrix == "changing").lower())
        return Case(f"{matrix} matrix", command, Agreement("relative", 1e-5), "LinearSolve", "-view_solution")

    def _own(self, program: str) -> str:
        return str(self.build.folder / "tests/benchmarks" / program)

    def _reservoir(self, title: str, *options: str, agreement: Agreement = Agreement("absolute", 0.02)) -> Case:
        return Case(title, (str(self.build.program("reservoir")), "-reservoir_progress", "0", *options), agreement,
                    linked=True)

    def _name(self, layer: int) -> str:
        return f"SPE10 layer {layer}" if self.field == "SPE10" else f"synthetic field {layer}"

    def _rock(self, layer: int) -> tuple[str, ...]:
        if self.field == "SPE10":
            return "-reservoir_rock", str(self._extract(layer))
        return () if layer == 1 else ("-reservoir_rock_seed", str(layer))

    def _extract(self, layer: int) -> Path:
        """One layer as an Eclipse file in the build folder, which saves reading all 85 in every run."""
        path = self.build.folder / f"tests/benchmarks/layer{layer}.grdecl"
        if path.exists():
            return path
        text = "DIMENS\n60 220 1 /\n"
        for name, keywords in (("spe_perm.dat.xz", ("PERMX", "PERMY", "PERMZ")), ("spe_phi.dat.xz", ("PORO",))):
            values = lzma.decompress((self.spe10 / name).read_bytes()).split()
            if len(values) != len(keywords) * LAYERS * LAYER_CELLS:
                raise ValueError(f"{self.spe10 / name} has {len(values)} values, which is not SPE10's model 2")
            for block, keyword in enumerate(keywords):
                first = (block * LAYERS + layer - 1) * LAYER_CELLS
                text += f"{keyword}\n" + b"\n".join(values[first:first + LAYER_CELLS]).decode() + "\n/\n"
        path.with_suffix(".part").write_text(text)
        return path.with_suffix(".part").replace(path)
