"""A sequence of problems for petsc4py that knows nothing of newtonpod: A u + u^3 = load, where A is tridiagonal."""
from typing import Any

import numpy as np
from petsc4py import PETSc

SIZE = 40


def matrix() -> Any:
    result = PETSc.Mat().createAIJ(SIZE, nnz=(3, 2))
    for row in range(*result.getOwnershipRange()):
        for column in range(max(row - 1, 0), min(row + 2, SIZE)):
            result[row, column] = 2.5 if row == column else -1
    result.assemble()
    return result


def wave(number: float) -> Any:
    result = PETSc.Vec().createMPI(SIZE)
    result.array[:] = np.sin(number * np.pi * (np.arange(*result.getOwnershipRange()) + 1) / (SIZE + 1))
    return result


def nonlinear_solver(prefix: str = "") -> Any:
    linear = matrix()

    def residual(snes: Any, u: Any, result: Any) -> None:
        linear.mult(u, result)
        result.array[:] += u.array_r**3

    def jacobian(snes: Any, u: Any, result: Any, preconditioner: Any) -> None:
        linear.copy(result, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
        result.setDiagonal(3 * u * u, PETSc.InsertMode.ADD_VALUES)

    snes = PETSc.SNES().create()
    snes.setOptionsPrefix(prefix)
    snes.setFunction(residual, wave(0))
    snes.setJacobian(jacobian, linear.copy())
    return snes


def solve_all(solver: Any, solves: int = 12) -> Any:
    """Raises the load step by step, under a SNES or a KSP, and returns the last solution."""
    u = wave(0)
    for step in range(solves):
        solver.solve((1 + step / 20) * wave(1), u)
        assert solver.getConvergedReason() > 0
    return u
