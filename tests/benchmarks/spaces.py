"""The stock options among which a rival is sought. Each setting lists its choices; a search starts from the first."""
from dataclasses import dataclass
from typing import Callable, Optional

from benchmarks.cases import OTHER_LAYERS, Case, Cases

Space = dict[str, list[str]]

# The settings that make up the preconditioner itself, as opposed to how the solver uses it.
PRECONDITIONER = ("preconditioner", "ordering", "pressure lag", "pressure solver", "smoother")
AIJ = "-dm_mat_type aij"


def each(pattern: str, *values: object) -> list[str]:
    return [pattern.format(value) for value in values]


def lags(what: str, *values: int) -> list[str]:
    return each(f"-snes_lag_{what} {{}} -snes_lag_{what}_persists true", *values)


POD = "-ksp_guess_type pod -ksp_guess_pod_size {}"
FISCHER = "-ksp_guess_type fischer -ksp_guess_fischer_model {}"
QUASI_NEWTON = "-snes_type qn -snes_qn_scale_type jacobian -snes_linesearch_type basic -snes_qn_type {}"
LU = ["-pc_type lu", *each("-pc_type lu -pc_factor_mat_solver_type {}", "mumps"),
      *each(f"{AIJ} -pc_type lu -pc_factor_mat_solver_type {{}}", "petsc", "umfpack", "klu", "superlu")]
GAMG_ILU = (f"{AIJ} -pc_type gamg -pc_gamg_agg_nsmooths 0 -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1 "
            "-mg_levels_pc_type ilu -mg_levels_pc_factor_levels {}")
MULTIGRID = [*each(GAMG_ILU, 0, 1, 2), *each(GAMG_ILU.replace("nsmooths 0", "nsmooths 1"), 0),
             *each(f"{GAMG_ILU} -pc_gamg_reuse_interpolation -pc_gamg_aggressive_coarsening 2", 0, 2)]
INCOMPLETE = [*each("-pc_type ilu -pc_factor_levels {}", 4, 2, 6, 8, 12, 1, 0),
              *each(f"{AIJ} -pc_type {{}}", "hypre", "gamg"), *MULTIGRID]

NEWTON: Space = {
    "preconditioner lag": [*lags("preconditioner", 80, 60, 40, 20, 1000, 8), "-snes_lag_preconditioner 50", ""],
    "linear tolerance": [*each("-ksp_rtol {}", "1e-3", "1e-2", "3e-3", "3e-4", "1e-4", "1e-6"),
                         *each("-snes_ksp_ew -snes_ksp_ew_version {}", 2, 1, 3),
                         "-snes_ksp_ew -snes_ksp_ew_rtol0 1e-3 -snes_ksp_ew_rtolmax 1e-2"],
    "absolute tolerance": each("-ksp_atol {}", "9e-4", "6e-4", "3e-4"),
    "linear guess": [*each(POD, 6, 4, 10, 16), "", *each(FISCHER, "1,10", "3,10")],
    "Krylov method": [*each("-ksp_pc_side right -ksp_type {}", "fgmres", "gcr", "gmres", "bcgs"),
                      "-ksp_type gmres -ksp_pc_side left", "-ksp_type preonly"],
    "Jacobian lag": ["", "-snes_lag_jacobian 50", *lags("jacobian", 2, 4)],
    "extrapolation": ["-ts_theta_initial_guess_extrapolate", ""],
    "method": ["-snes_type newtonls", *each(QUASI_NEWTON, "broyden", "lbfgs")],
}
# The five-year run has it already. The example offers it to every solver, so the rival may have it.
CORRECTION: Space = {"pressure correction": ["", "-reservoir_pressure_correction"]}
ORDERING = ["", *each("-pc_factor_mat_ordering_type {}", "amd", "qmd", "rcm", "1wd")]

WITH_LU: Space = {"ordering": ORDERING, "preconditioner": LU, **NEWTON, **CORRECTION}
WITHOUT_LU: Space = {"preconditioner": INCOMPLETE, "ordering": ["", "-pc_factor_mat_ordering_type rcm"], **NEWTON,
                     **CORRECTION}
WITH_CPR: Space = {
    "preconditioner": ["-pc_type cpr"],
    "pressure lag": each("-pc_cpr_lag {}", 20, 10, 40, 1000, 5, 1),
    "pressure solver": ["", *each("-cpr_pressure_pc_factor_mat_ordering_type {}", "amd", "qmd"),
                        "-cpr_pressure_pc_type hypre"],
    **NEWTON,
    "preconditioner lag": ["", *lags("preconditioner", 20, 80)],
    "linear guess": ["", *each(POD, 4, 10), *each(FISCHER, "1,10")],
    "smoother": ["", "-cpr_smoother_pc_type ilu"],
    **CORRECTION,
}
LONG: Space = {
    "preconditioner": [*each("-pc_type ilu -pc_factor_levels {}", 4, 3, 5, 6, 8, 2), *LU[:2], *MULTIGRID],
    "ordering": ["", *each("-pc_factor_mat_ordering_type {}", "rcm", "amd")],
    **NEWTON,
    "preconditioner lag": ["", "-snes_lag_preconditioner 50", *lags("preconditioner", 2, 3, 4, 8)],
    "linear guess": ["", *each(POD, 4, 10), *each(FISCHER, "1,10")],
}


@dataclass(frozen=True)
class Search:
    case: Callable[[Cases], Case]
    space: Space
    like: Optional[str] = None  # a search over the same space, from whose winner this one starts


def on_layer(layer: int) -> Callable[[Cases], Case]:
    return lambda cases: cases.short(layer)


def on_matrix(matrix: str) -> Callable[[Cases], Case]:
    return lambda cases: cases.linear(matrix)


SEARCHES = {
    "lu-1": Search(on_layer(1), WITH_LU),
    "other-1": Search(on_layer(1), WITHOUT_LU),
    "cpr": Search(on_layer(1), WITH_CPR),
    **{f"{kind}-{layer}": Search(on_layer(layer), space, f"{kind}-1")
       for layer in OTHER_LAYERS for kind, space in (("lu", WITH_LU), ("other", WITHOUT_LU))},
    "long": Search(Cases.long, LONG),
    **{f"{guess}-{matrix}": Search(on_matrix(matrix), {"linear guess": choices})
       for matrix in ("fixed", "changing")
       for guess, choices in (
           ("pod", [*each(POD, 10, 4, 6, 16, 24), *each(f"{POD} -ksp_guess_pod_Ainner", 10, 16),
                    *each(f"{POD} -ksp_guess_pod_tol 0", 10)]),
           ("fischer", each(FISCHER, "1,10", "1,20", "1,50", "2,10", "2,20", "2,50", "3,10", "3,20")))},
}
