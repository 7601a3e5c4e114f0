"""A DOLFINx program that knows nothing of newtonpod. It runs on one rank, and its solver has the prefix run_.

  -model NAME -cells N -steps N   a model of fe_models.py
  -view_solution binary:FILE      stores every tenth state and the last, one after the other, as one vector
  -view_fields binary:FILE        stores the number of each unknown's field
  -tight                          adds a Newton step to each solve, and prints each first residual
  -newton_solver                  uses DOLFINx's own Newton loop, which has a KSP and no SNES
  -cg_in_code                     sets that KSP to CG before it reads its options
"""
import sys
import warnings
from typing import Any, Callable

import numpy as np
import petsc4py

petsc4py.init(sys.argv)

from dolfinx.fem.petsc import NewtonSolverNonlinearProblem, NonlinearProblem  # noqa: E402
from dolfinx.nls.petsc import NewtonSolver  # noqa: E402
from petsc4py import PETSc  # noqa: E402

from benchmarks.programs.fe_models import MODELS, Model  # noqa: E402

PREFIX = "run_"
OPTIONS = PETSc.Options()


def problem_of(model: Model, prefix: str, options: dict[str, object]) -> Any:
    """Options on the command line win over `options`."""
    return NonlinearProblem(model.residual, model.state, bcs=model.conditions, petsc_options_prefix=prefix,
                            petsc_options={key: each for key, each in options.items() if prefix + key not in OPTIONS})


def with_snes(model: Model) -> tuple[Callable[[], None], float, float]:
    """What solves a step, and its relative and absolute tolerances."""
    problem = problem_of(model, PREFIX, model.options)

    def solve() -> None:
        problem.solve()
        if problem.solver.getConvergedReason() <= 0:
            sys.exit(f"The solve ended with reason {problem.solver.getConvergedReason()}")

    rtol, atol, stol, _ = problem.solver.getTolerances()
    return solve, rtol or stol, atol


def with_newton_solver(model: Model) -> tuple[Callable[[], None], float, float]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        newton = NewtonSolver(model.state.function_space.mesh.comm,
                              NewtonSolverNonlinearProblem(model.residual, model.state, model.conditions))
    newton.rtol = 1e-8
    ksp = newton.krylov_solver
    if OPTIONS.getBool("cg_in_code", False):
        ksp.setType("cg")
    ksp.setOptionsPrefix(PREFIX)
    ksp.setFromOptions()

    def solve() -> None:
        newton.solve(model.state)  # raises if it fails

    return solve, newton.rtol, newton.atol


def tightened(model: Model, solve: Callable[[], None]) -> Callable[[], None]:
    polish = problem_of(model, "polish_", {**model.options, "snes_type": "ksponly", "ksp_rtol": 1e-8})

    def solve_tightly() -> None:
        model.state.x.petsc_vec.copy(polish.x)
        polish.solver.computeFunction(polish.x, polish.b)
        print(f"first residual: {polish.b.norm()}")
        solve()
        polish.solve()

    return solve_tightly


def fields_of(space: Any) -> Any:
    """A vector-valued unknown is one field."""
    labels = np.zeros(space.dofmap.index_map.size_local * space.dofmap.index_map_bs)
    if space.ufl_element().is_mixed:
        for index in range(space.num_sub_spaces):
            labels[np.ravel(space.sub(index).collapse()[1])] = index
    return labels


def main() -> None:
    steps = OPTIONS.getInt("steps")
    model = MODELS[OPTIONS.getString("model")](OPTIONS.getInt("cells"), steps)
    solve, rtol, atol = (with_newton_solver if OPTIONS.getBool("newton_solver", False) else with_snes)(model)
    print(f"rtol: {rtol}\natol: {atol}")
    if OPTIONS.getBool("tight", False):
        solve = tightened(model, solve)
    solving, states = PETSc.Log.Event("Solve"), []
    for number in range(1, steps + 1):
        model.prepare(number)
        with solving:
            solve()
        if number % 10 == 0 or number == steps:
            states.append(model.state.x.array.copy())
    for name, values in (("solution", np.concatenate(states)), ("fields", fields_of(model.state.function_space))):
        PETSc.Vec().createWithArray(values).viewFromOptions(f"-view_{name}")


if __name__ == "__main__":
    main()
