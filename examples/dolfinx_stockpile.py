"""Self-heating of a coal stockpile, in DOLFINx and in SI units. Oxygen diffuses in, reacts, and warms the coal:

    C dT/dt = div(k grad T) + H r        dc/dt = div(D grad c) - r        r = a c exp(E (1/T0 - 1/T))

The two residuals, in watts and in moles a second, differ by five orders of magnitude. The program takes the same steps
with newtonls and with newtonpod, and fails unless both fields agree in every step. The constants are typical values.

    mpiexec -n 2 python dolfinx_stockpile.py --matrix nested --fieldsplit
"""
import argparse
import sys
import time
from typing import Any

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import NonlinearProblem
from mpi4py import MPI
from petsc4py import PETSc

import newtonpod

CAPACITY, CONDUCTIVITY, HEAT = 1e6, 0.2, 3.5e5  # J/(m^3 K), W/(m K), J/mol
DIFFUSIVITY, RATE, ACTIVATION = 2e-5, 2e-6, 7e3  # m^2/s, 1/s, K
AIR = {"temperature": 290.0, "oxygen": 8.7}  # K, mol/m^3
HEAT_TRANSFER, MASS_TRANSFER = 5.0, 1e-4  # W/(m^2 K), m/s
STEP = 86400.0  # s
TOLERANCE = 1e-5  # of a field's largest departure from the air's value


def residual(domain: mesh.Mesh, new: Any, old: Any, tests: Any) -> ufl.Form:
    (T, c), (T_old, c_old), (v, q), (T_air, c_air) = new, old, tests, AIR.values()
    rate = RATE * c * ufl.exp(ACTIVATION * (1 / T_air - 1 / T))
    heat = (CAPACITY * (T - T_old) / STEP - HEAT * rate) * v + CONDUCTIVITY * ufl.dot(ufl.grad(T), ufl.grad(v))
    oxygen = ((c - c_old) / STEP + rate) * q + DIFFUSIVITY * ufl.dot(ufl.grad(c), ufl.grad(q))
    exchange = HEAT_TRANSFER * (T - T_air) * v + MASS_TRANSFER * (c - c_air) * q
    above_ground = ufl.conditional(ufl.SpatialCoordinate(domain)[1] > 1e-9, 1, 0)
    return (heat + oxygen) * ufl.dx(degree=2) + above_ground * exchange * ufl.ds(degree=2)


def simulate(domain: mesh.Mesh, snes_type: str, args: argparse.Namespace) -> tuple[Any, NonlinearProblem]:
    """Returns this rank's values, indexed by step, field and node."""
    element = basix.ufl.element("Lagrange", domain.basix_cell(), 1)
    nodes = domain.topology.index_map(0).size_local
    if args.matrix == "mixed":
        space = fem.functionspace(domain, basix.ufl.mixed_element([element, element]))
        new, old = [fem.Function(space)], [fem.Function(space)]
        form = residual(domain, ufl.split(new[0]), ufl.split(old[0]), ufl.TestFunctions(space))
        unknown, fields = new[0], [new[0].sub(0), new[0].sub(1)]
        rows = [np.unique(space.sub(i).dofmap.list)[:nodes] for i in (0, 1)]
    else:
        spaces = [fem.functionspace(domain, element) for _ in AIR]
        new, old = [fem.Function(s) for s in spaces], [fem.Function(s) for s in spaces]
        form = ufl.extract_blocks(residual(domain, new, old, ufl.TestFunctions(ufl.MixedFunctionSpace(*spaces))))
        unknown, fields = new, new
        rows = [np.arange(nodes), nodes + np.arange(nodes)]
    for field, value in zip(fields, AIR.values()):
        field.interpolate(lambda x: np.full(x.shape[1], value))

    options = {"snes_type": snes_type, "snes_error_if_not_converged": True}  # All that newtonpod needs is its name.
    if args.fieldsplit:
        options |= {"ksp_type": "gmres", "pc_type": "fieldsplit"}
    else:
        options |= {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
    problem = NonlinearProblem(form, unknown, kind={"mixed": None, "blocked": "mpi", "nested": "nest"}[args.matrix],
                               petsc_options_prefix="pile_", petsc_options=options)
    if args.fieldsplit:
        first = problem.x.getOwnershipRange()[0]
        for name, own in zip(AIR, rows):
            indices = PETSc.IS().createGeneral((first + own).astype(PETSc.IntType), comm=domain.comm)
            problem.solver.getKSP().getPC().setFieldSplitIS((name, indices))

    history, iterations, start = [], 0, time.process_time()
    for _ in range(args.steps):
        for before, now in zip(old, new):
            before.x.array[:] = now.x.array
        problem.solve()
        iterations += problem.solver.getIterationNumber()
        history.append([problem.x.array_r[own] for own in rows])
    PETSc.Sys.Print(f"{snes_type} seconds: {time.process_time() - start:.2f}\n{snes_type} iterations: {iterations}")
    return np.array(history), problem


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--matrix", choices=["mixed", "blocked", "nested"], default="mixed")
    parser.add_argument("--fieldsplit", action="store_true", help="GMRES with a block for each field, in place of LU")
    parser.add_argument("--cells", type=int, default=48, help="cells over the pile's height")
    parser.add_argument("--steps", type=int, default=60, help="days")
    args = parser.parse_args()
    domain = mesh.create_rectangle(MPI.COMM_WORLD, [[0, 0], [10, 5]], [2 * args.cells, args.cells])

    expected, _ = simulate(domain, "newtonls", args)
    found, problem = simulate(domain, "newtonpod", args)
    totals = newtonpod.statistics(problem.solver)
    PETSc.Sys.Print(f"solves: {totals.solves}\nreduced steps: {totals.reduced_steps}\njacobians: {totals.jacobians}")
    for reason in newtonpod.reasons(problem.solver):
        PETSc.Sys.Print(f"{reason.count} times: {reason.cause}. {reason.advice}")

    agree = True
    for i, (name, in_air) in enumerate(AIR.items()):
        size = domain.comm.allreduce(abs(expected[:, i] - in_air).max(initial=0), MPI.MAX)
        difference = domain.comm.allreduce(abs(found[:, i] - expected[:, i]).max(initial=0), MPI.MAX) / size
        PETSc.Sys.Print(f"{name} change: {size:.6g}\n{name} difference: {difference:.1e}")
        agree = agree and difference <= TOLERANCE
    if not agree:
        sys.exit("newtonpod and newtonls disagree")


if __name__ == "__main__":
    main()
