"""What a solver tells about its work: totals, reasons, and the comparison with newtonls."""
from __future__ import annotations

import ctypes
import operator
from dataclasses import dataclass
from typing import TYPE_CHECKING, overload

from ._library import Int, Real, call, get, members, struct, struct_like, unwrap

if TYPE_CHECKING:
    from petsc4py import PETSc


@dataclass(frozen=True)
class SNESStatistics:
    """Totals since the type was set, as in SNESNewtonPODStatistics."""

    solves: int
    reduced_steps: int
    full_steps: int
    jacobians: int
    preconditioner_builds: int
    rescues: int


@dataclass(frozen=True)
class KSPStatistics:
    """Totals since the type was set, as in KSPNewtonPODStatistics."""

    solves: int
    reduced_solves: int
    inner_iterations: int


@dataclass(frozen=True)
class Reason:
    """Why a shortcut was given up, how often, and what may help."""

    cause: str
    count: int
    advice: str


@dataclass(frozen=True)
class Work:
    """What one side spent on the verified solves, as in SNESNewtonPODWork."""

    residuals: int
    jacobians: int
    linear_iterations: int
    seconds: float


@dataclass(frozen=True)
class Verification:
    """The comparison with newtonls. In `disagreements` of the `solves`, only one side converged."""

    solves: int
    disagreements: int
    largest_difference: float
    fields: tuple[tuple[str, float], ...]
    """The name and the largest difference of each field."""
    newtonpod: Work
    newtonls: Work


@overload
def statistics(solver: PETSc.SNES) -> SNESStatistics: ...


@overload
def statistics(solver: PETSc.KSP) -> KSPStatistics: ...  # type: ignore[misc]  # An untyped petsc4py has both as Any.


def statistics(solver: PETSc.SNES | PETSc.KSP) -> SNESStatistics | KSPStatistics:
    """The totals of a SNES or KSP of type newtonpod."""
    kind, handle = unwrap(solver, "SNES", "KSP")
    record = SNESStatistics if kind == "SNES" else KSPStatistics
    totals, = get(f"{kind}NewtonPODGetStatistics", handle, into=(struct_like(record),))
    return SNESStatistics(*members(totals, record)) if kind == "SNES" else KSPStatistics(*members(totals, record))


def total_iterations(snes: PETSc.SNES) -> int:
    """The iterations truly taken since the type was set. getIterationNumber() gives those that newtonls would take."""
    _, handle = unwrap(snes, "SNES")
    total, = get("SNESNewtonPODGetTotalIterations", handle, into=(Int,))
    return int(total)


def _text(string: bytes | None) -> str:
    return (string or b"").decode(errors="replace")


def reasons(snes: PETSc.SNES) -> list[Reason]:
    """Why the solver has given up shortcuts so far."""
    _, handle = unwrap(snes, "SNES")
    number, = get("SNESNewtonPODGetNumberReasons", handle, into=(Int,))
    rows = (get("SNESNewtonPODGetReason", handle, Int(index), into=(ctypes.c_char_p, Int, ctypes.c_char_p))
            for index in range(number))
    return [Reason(_text(cause), count, _text(advice)) for cause, count, advice in rows]


def set_verify(snes: PETSc.SNES, every: int) -> None:
    """Has newtonls repeat one solve in `every`, or none with 0. Does nothing on a SNES of another type."""
    _, handle = unwrap(snes, "SNES")
    value = Int(operator.index(every))
    if value.value != every:
        raise OverflowError(f"{every} does not fit in a PetscInt")
    call("SNESNewtonPODSetVerify", handle, value)


def verification(snes: PETSc.SNES) -> Verification:
    """The result of the solves that newtonls has repeated so far."""
    _, handle = unwrap(snes, "SNES")
    layout = struct(solves=Int, disagreements=Int, fields=Int, largest_difference=Real,
                    newtonpod=struct_like(Work), newtonls=struct_like(Work))
    result, = get("SNESNewtonPODGetVerification", handle, into=(layout,))
    rows = (get("SNESNewtonPODGetFieldDifference", handle, Int(field), into=(ctypes.c_char_p, Real))
            for field in range(result.fields))
    return Verification(result.solves, result.disagreements, result.largest_difference,
                        tuple((_text(name), difference) for name, difference in rows),
                        Work(*members(result.newtonpod, Work)), Work(*members(result.newtonls, Work)))
