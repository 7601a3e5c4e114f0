"""The conda environment that holds DOLFINx, and a build of the plugin for its PETSc."""
import functools
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from support.harness import SOURCE

SETTING = "NEWTONPOD_DOLFINX"
# What `conda activate` does, so that no conda program is needed.
ACTIVATE = """export CONDA_PREFIX=$0 PATH=$0/bin:$PATH
for script in "$0"/etc/conda/activate.d/*.sh; do [ -f "$script" ] && . "$script"; done >/dev/null 2>&1
env -0"""
# These would lead to another PETSc, MPI or Python.
FOREIGN = ("PETSC_", "SLEPC_", "PYTHON", "PKG_CONFIG", "LD_LIBRARY_PATH", "MAKE", "MFLAGS", "BENCH_ARGS")


@dataclass(frozen=True)
class Conda:
    prefix: Path
    build_folder: Path
    given_library: Optional[Path] = None
    baseline: Optional[Path] = None

    def __post_init__(self) -> None:
        if not list(self.prefix.glob("lib/python3*/site-packages/dolfinx")):
            raise ValueError(f"{self.prefix} is not a conda environment with DOLFINx (see {SETTING})")

    @functools.cached_property
    def environment(self) -> dict[str, str]:
        clean = {name: value for name, value in os.environ.items() if not name.startswith(FOREIGN)}
        listing = subprocess.run(["bash", "-c", ACTIVATE, str(self.prefix)], env=clean, check=True, text=True,
                                 capture_output=True).stdout
        return {**dict(pair.split("=", 1) for pair in listing.split("\0") if pair), "PYTHONDONTWRITEBYTECODE": "1",
                "PYTHONPATH": str(SOURCE / "tests"), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

    @functools.cached_property
    def library(self) -> Path:
        """The one that was given, or else this source tree's, brought up to date."""
        if self.given_library:
            return self.given_library
        jobs = str(len(os.sched_getaffinity(0)))
        for command in (["-S", str(SOURCE), "-B", str(self.build_folder), "-DNEWTONPOD_TESTS=OFF",
                         "-DNEWTONPOD_EXAMPLES=OFF"],
                        ["--build", str(self.build_folder), "--target", "newtonpod", "-j", jobs]):
            done = subprocess.run(["cmake", *command], env=self.environment, text=True, capture_output=True)
            if done.returncode != 0:
                raise ValueError(f"the plugin does not build in {self.prefix}\n{done.stdout}{done.stderr}")
        return self.build_folder / "lib/libnewtonpod.so"

    def version(self, package: str) -> str:
        records = self.prefix.glob(f"conda-meta/{package}-[0-9]*.json")
        return next((path.name.rsplit("-", 2)[1] for path in records), "unknown")
