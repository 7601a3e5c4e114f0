"""Solves the Fisher equation u_t = D u_xx + u (1 - u) on a circle of length 1, with petsc4py.

The program knows nothing of newtonpod. Two options bring it in:

    python3 fisher.py -dll_append build/lib/libnewtonpod.so -snes_type newtonpod
"""
import sys

import numpy as np
import petsc4py

petsc4py.init(sys.argv)  # Without this, PETSc does not see -dll_append on the command line.
from petsc4py import PETSc  # noqa: E402

POINTS = 300
DIFFUSIVITY = 0.01


def residual(ts: PETSc.TS, time: float, state: PETSc.Vec, rate: PETSc.Vec, result: PETSc.Vec) -> None:
    grid = ts.getDM()
    ghosted = grid.getLocalVec()
    grid.globalToLocal(state, ghosted)
    values = ghosted.array_r
    left, u, right = values[:-2], values[1:-1], values[2:]
    result.array[:] = rate.array_r - DIFFUSIVITY * (left - 2 * u + right) * POINTS**2 - u * (1 - u)
    grid.restoreLocalVec(ghosted)


def main() -> None:
    grid = PETSc.DMDA().create([POINTS], boundary_type=["periodic"], stencil_width=1)
    u = grid.createGlobalVec()
    x = np.arange(*u.getOwnershipRange()) / POINTS
    u.array[:] = 0.1 + 0.05 * np.sin(2 * np.pi * x)

    ts = PETSc.TS().create()
    ts.setDM(grid)
    ts.setIFunction(residual, grid.createGlobalVec())
    ts.setType(PETSc.TS.Type.CN)
    ts.setTimeStep(0.05)
    ts.setMaxTime(2.0)
    ts.setExactFinalTime(PETSc.TS.ExactFinalTime.MATCHSTEP)
    ts.setFromOptions()
    ts.solve(u)
    PETSc.Sys.Print(f"solver: {ts.getSNES().getType()}\npeak: {u.max()[1]:.8f}")


if __name__ == "__main__":
    main()
