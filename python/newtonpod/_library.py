"""Loads the shared library into the PETSc that petsc4py runs, and calls its C API."""
from __future__ import annotations

import ctypes
import dataclasses
import functools
import json
import typing
from importlib import resources
from typing import Any, Callable, Literal

_FILES = resources.files("newtonpod")
BUILD: dict[str, Any] = json.loads((_FILES / "build.json").read_text())

# The C types PetscInt and PetscReal.
Int: Any = ctypes.c_int64 if BUILD["index_bits"] == 64 else ctypes.c_int32
Real: Any = ctypes.c_double if BUILD["real_bits"] == 64 else ctypes.c_float

Kind = Literal["SNES", "KSP", "Vec"]


class WrongPETScError(RuntimeError):
    """The package was built for another PETSc than petsc4py's.

    It may be raised from within an import of petsc4py, where frameworks take an ImportError to mean that there is none.
    """

    def __str__(self) -> str:
        return (f"newtonpod was built for the PETSc in {BUILD['petsc_prefix']}, but {super().__str__()}. "
                "Build it again in this environment, in newtonpod's source folder: pip install --no-build-isolation .")


def _petsc() -> Any:
    from petsc4py import PETSc
    return PETSc


def _describe(version: typing.Sequence[object], scalars: str, real_bits: int, index_bits: int) -> str:
    return f"{version[0]}.{version[1]} with {scalars} scalars, {real_bits}-bit precision and {index_bits}-bit indices"


def _check_configuration() -> None:
    petsc = _petsc()
    scalars = "real" if petsc.ScalarType is petsc.RealType else "complex"
    running = _describe(petsc.Sys.getVersion(), scalars, 8 * petsc.RealType().itemsize, 8 * petsc.IntType().itemsize)
    needed = _describe(BUILD["petsc_version"].split("."), BUILD["scalars"], BUILD["real_bits"], BUILD["index_bits"])
    if running != needed:
        raise WrongPETScError(f"that is {needed}, and petsc4py runs {running}")


def _address(library: ctypes.CDLL, symbol: str) -> int | None:
    return ctypes.cast(getattr(library, symbol, 0), ctypes.c_void_p).value


@functools.lru_cache(maxsize=None)
def _load() -> ctypes.CDLL:
    _check_configuration()
    try:
        # PyDLL keeps the interpreter's lock during a call, as petsc4py does.
        library = ctypes.PyDLL(str(_FILES / BUILD["library"]))
    except OSError as error:
        raise WrongPETScError(f"it cannot be loaded here ({error})") from None
    # Two builds that are described alike may still be two files, or rest on two MPIs.
    extension = ctypes.PyDLL(_petsc().__file__)
    for name, symbol in ("PETSc", "PetscInitialize"), ("MPI", "MPI_Init"):
        if _address(library, symbol) != _address(extension, symbol):
            raise WrongPETScError(f"petsc4py runs on another {name} library")
    return library


@functools.lru_cache(maxsize=None)
def _error_raiser() -> Callable[[int], int]:
    """PyPetscError_Set() of petsc4py's C API, which raises PETSc.Error with PETSc's message and traceback."""
    capsule = _petsc().__pyx_capi__["PyPetscError_Set"]
    get_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    get_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi))
    return ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_int)(get_pointer(capsule, get_name(capsule)))


def call(function: str, *arguments: object) -> None:
    """Calls a function of the C API, and raises PETSc.Error if it fails."""
    code = getattr(_load(), function)(*arguments)
    if code:
        _error_raiser()(code)


def get(function: str, *arguments: object, into: tuple[Any, ...]) -> list[Any]:
    """Calls a function whose last arguments point to results of the C types `into`, and returns their values."""
    results = [c_type() for c_type in into]
    call(function, *arguments, *map(ctypes.byref, results))
    return [getattr(result, "value", result) for result in results]


def unwrap(item: Any, *kinds: Kind) -> tuple[Kind, ctypes.c_void_p]:
    """Which of `kinds` a petsc4py object is, and its C handle. An optimised PETSc would check neither."""
    for kind in kinds:
        if isinstance(item, getattr(_petsc(), kind)):
            if not item.handle:
                raise ValueError(f"this {kind} has not been created, or has been destroyed")
            return kind, ctypes.c_void_p(item.handle)
    raise TypeError(f"expected a PETSc.{' or a PETSc.'.join(kinds)}, not {type(item).__name__}")


def struct(**fields: Any) -> Any:
    """The C struct with these members, in this order."""
    return type("Struct", (ctypes.Structure,), {"_fields_": list(fields.items())})


@functools.lru_cache(maxsize=None)
def struct_like(record: Any) -> Any:
    """The C struct that a dataclass mirrors, where int stands for PetscInt and float for PetscLogDouble."""
    c_types = {int: Int, float: ctypes.c_double}
    return struct(**{name: c_types[hint] for name, hint in typing.get_type_hints(record).items()})


def members(filled: Any, record: Any) -> list[Any]:
    """The values in a struct_like(record), in order."""
    return [getattr(filled, field.name) for field in dataclasses.fields(record)]
