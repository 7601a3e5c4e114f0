"""The window of snapshots of a SNES or KSP, and its POD basis. Every function is collective."""
from __future__ import annotations

import ctypes
from typing import TYPE_CHECKING, NamedTuple

from ._library import Int, Real, call, get, unwrap

if TYPE_CHECKING:
    from petsc4py import PETSc

# Until its first solve, a solver has no vector that shows the layout of the modes. A seed then stands in.
_SEED = "newtonpod_seed"


class Mode(NamedTuple):
    """A POD mode. The vector is the caller's own copy."""

    singular_value: float
    vector: PETSc.Vec


def add_snapshot(solver: PETSc.SNES | PETSc.KSP, snapshot: PETSc.Vec) -> None:
    """Copies a direction in which solutions should move into the window. Does nothing on a solver of another type."""
    kind, handle = unwrap(solver, "SNES", "KSP")
    call(f"{kind}NewtonPODAddSnapshot", handle, unwrap(snapshot, "Vec")[1])
    if solver.getType() == "newtonpod":
        solver.setAttr(_SEED, snapshot.duplicate())


def clear_window(solver: PETSc.SNES | PETSc.KSP) -> None:
    """Forgets every snapshot. Does nothing on a solver of another type."""
    kind, handle = unwrap(solver, "SNES", "KSP")
    call(f"{kind}NewtonPODClearWindow", handle)
    solver.setAttr(_SEED, None)


def basis(solver: PETSc.SNES | PETSc.KSP) -> list[Mode]:
    """The POD modes above the cutoff, by falling singular value."""
    kind, handle = unwrap(solver, "SNES", "KSP")
    size, = get(f"{kind}NewtonPODGetBasisSize", handle, into=(Int,))
    model = solver.getSolution() or solver.getAttr(_SEED)
    if size and not model:
        raise ValueError(f"this {kind} has been reset, and has no vectors: ask for the basis before that, "
                         "or after its next solve")
    modes = []
    for index in range(size):
        vector = model.duplicate()
        sigma = Real()
        call(f"{kind}NewtonPODGetBasisVector", handle, Int(index), ctypes.byref(sigma), unwrap(vector, "Vec")[1])
        modes.append(Mode(sigma.value, vector))
    return modes
