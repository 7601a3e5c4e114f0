"""Tells the build where the PETSc of the installed petsc4py is, and a SLEPc that goes with it.

Prints PETSC_DIR;PETSC_ARCH;SLEPC_DIR as a CMake list. PETSc is not started, since that would start MPI.
"""
import os
import sys
from pathlib import Path
from typing import Iterator


def holds(folder: Path, arch: str, package: str) -> bool:
    return any((folder / part / f"lib/pkgconfig/{package}.pc").is_file() for part in (arch, ""))


def slepc_candidates(petsc: Path) -> Iterator[Path]:
    if os.environ.get("SLEPC_DIR"):
        yield Path(os.environ["SLEPC_DIR"])
        return
    yield petsc  # conda, and --download-slepc
    for depth in (1, 2, 3):  # ~/slepc beside ~/petsc, and Debian's slepcdir/slepc3.18/BUILD
        yield Path(*petsc.parts[:-depth], *(part.replace("petsc", "slepc") for part in petsc.parts[-depth:]))
    try:
        import slepc4py
    except ImportError:
        return
    yield Path(slepc4py.get_config()["SLEPC_DIR"])


def main() -> None:
    try:
        import petsc4py.lib
    except ImportError:
        sys.exit(f"newtonpod is built for the PETSc of petsc4py, which {sys.executable} cannot import. "
                 "Install petsc4py first, and give pip the option --no-build-isolation.")
    petsc = Path(petsc4py.get_config()["PETSC_DIR"])
    _, arch = petsc4py.lib.getPathArchPETSc()
    if not holds(petsc, arch, "petsc"):
        sys.exit(f"petsc4py was built on the PETSc in {petsc / arch}, which has no lib/pkgconfig/petsc.pc. "
                 "Install that PETSc's development files.")
    slepc = next((folder for folder in slepc_candidates(petsc) if holds(folder, arch, "slepc")), None)
    if slepc is None:
        tried = ", ".join(dict.fromkeys(map(str, slepc_candidates(petsc))))
        sys.exit(f"newtonpod needs a SLEPc built on petsc4py's PETSc ({petsc / arch}), and there is none in {tried}. "
                 "Install it (conda: slepc; Debian: slepc-dev), or set SLEPC_DIR to its folder.")
    print(petsc, arch, slepc, sep=";", end="")


if __name__ == "__main__":
    main()
