"""Compiles PETSc's own tutorials, unmodified, from where PETSc keeps them, and reads the vectors that they save."""
import os
import re
import shlex
from pathlib import Path
from typing import Optional

import numpy as np
from numpy.typing import NDArray

from support.harness import Build

VEC_FILE_CLASSID = 1211214


def source_folder(build: Build) -> Optional[Path]:
    """The src folder of the build's PETSc, whether installed or built in place. None if it has no tutorials."""
    prefix = Path(build.petsc_prefix)
    for folder in (prefix / "share/petsc/examples/src", prefix.parent / "src"):
        if (folder / "ts/tutorials/ex1.c").is_file():
            return folder
    return None


def compile_tutorial(build: Build, name: str, optimisation: str = "-O2") -> Path:
    """The program of a tutorial such as "ts/tutorials/ex13". It links PETSc alone, and is kept in the build folder."""
    folder = source_folder(build)
    if folder is None:
        raise FileNotFoundError(f"the PETSc in {build.petsc_prefix} was installed without its tutorials")
    main = folder / f"{name}.c"
    companions = re.findall(r"^\s*depends:(.*)", main.read_text(errors="replace"), re.MULTILINE)
    sources = [main, *(main.parent / file for line in companions for file in line.split() if file.endswith(".c"))]
    petsc = build.petsc_prefix.strip("/").replace("/", "-")
    program = build.folder / "tutorials" / f"{petsc}{optimisation}" / name.replace("/tutorials", "").replace("/", "-")
    if program.exists() and all(program.stat().st_mtime >= source.stat().st_mtime for source in sources):
        return program

    def ask(*query: str) -> list[str]:
        return shlex.split(build.run("pkg-config", *query, "petsc").stdout)

    # A program that calls BLAS or LAPACK itself needs those that PETSc was linked with.
    wanted = "petscblaslapack.h" in main.read_text(errors="replace")
    lapack = [word for word in ask("--static", "--libs") if re.match(r"-L|-l\w*(blas|(?<!sca)lapack)", word)] * wanted
    program.parent.mkdir(parents=True, exist_ok=True)
    unfinished = program.with_suffix(f".{os.getpid()}")
    build.run(*ask("--variable=ccompiler"), optimisation, "-w", *sources, "-o", unfinished,
              *ask("--cflags", "--libs"), f"-Wl,-rpath,{build.petsc_prefix}/lib", *lapack, "-lm")
    unfinished.replace(program)
    return program


def read_vectors(path: Path) -> list[NDArray[np.float64]]:
    """The vectors at the start of a binary file from a PETSc with real double scalars, and 32-bit or 64-bit indices."""
    content = path.read_bytes()
    for index_type in map(np.dtype, (">i4", ">i8")):
        vectors, offset = [], 0
        while offset + 2 * index_type.itemsize <= len(content):
            header = np.frombuffer(content, index_type, 2, offset)
            if header[0] != VEC_FILE_CLASSID:
                break
            vectors.append(np.frombuffer(content, ">f8", header[1], offset + header.nbytes).astype(np.float64))
            offset += header.nbytes + vectors[-1].nbytes
        if vectors:
            return vectors
    raise ValueError(f"{path} does not start with a PETSc vector")


def read_vector(path: Path) -> NDArray[np.float64]:
    return read_vectors(path)[0]
