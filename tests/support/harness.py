"""Where a build's files are, and how to run a program under its MPI."""
import json
import os
import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Mapping, Optional

SOURCE = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("NEWTONPOD_DATA", SOURCE.parent / "shared/data"))


class CommandFailed(AssertionError):
    """A program failed or ran out of time. The message has its command line and output."""


def printed(output: str, label: str) -> float:
    """The number on the line `label: number` of a program's output."""
    match = re.search(rf"^{re.escape(label)}: *(\S+)", output, re.MULTILINE)
    if match is None:
        raise ValueError(f"no line starts with '{label}:' in\n{output}")
    return float(match[1])


@dataclass(frozen=True)
class Launcher:
    """Runs programs under one MPI."""

    mpiexec: str
    mpi_environment: list[str]

    def environment(self) -> dict[str, str]:
        """The caller's environment, set for this MPI and without the caller's PETSc options."""
        result = {name: value for name, value in os.environ.items() if name != "PETSC_OPTIONS"}
        for pair in self.mpi_environment:
            name, value = pair.split("=", 1)
            result[name] = value
        return result

    def run(self, *command: object, ranks: Optional[int] = None, check: bool = True, timeout: float = 300,
            cwd: Optional[Path] = None, env: Optional[Mapping[str, str]] = None) -> "subprocess.CompletedProcess[str]":
        """Runs a command, under mpiexec if `ranks` is given, with `env` added to the environment."""
        words = [str(word) for word in command]
        if ranks is not None:
            words = [self.mpiexec, "-n", str(ranks), *words]
        with subprocess.Popen(words, cwd=cwd, env={**self.environment(), **(env or {})}, stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, errors="replace") as process:
            try:
                stdout, stderr = process.communicate(timeout=timeout)
            except subprocess.TimeoutExpired:
                process.terminate()  # SIGKILL would leave mpiexec's ranks running.
                stdout, stderr = process.communicate()
                raise CommandFailed(f"{shlex.join(words)}\ntook over {timeout} s\n{stdout}{stderr}") from None
        if check and process.returncode != 0:
            raise CommandFailed(f"{shlex.join(words)}\nexited with {process.returncode}\n{stdout}{stderr}")
        return subprocess.CompletedProcess(words, process.returncode, stdout, stderr)


@dataclass(frozen=True)
class Build(Launcher):
    """A configured build folder. CMake records the other fields in its harness.json."""

    folder: Path
    petsc_dir: str
    petsc_arch: str
    slepc_dir: str
    petsc_prefix: str
    petsc_version: str
    pkg_config_path: str
    version: str

    @classmethod
    def load(cls) -> "Build":
        """The build that NEWTONPOD_BUILD_DIR names, or else build/."""
        folder = Path(os.environ.get("NEWTONPOD_BUILD_DIR", SOURCE / "build")).resolve()
        return cls(folder=folder, **json.loads((folder / "harness.json").read_text()))

    @property
    def library(self) -> Path:
        return self.folder / "lib/libnewtonpod.so"

    def program(self, name: str) -> Path:
        return self.folder / "bin" / name

    def has_package(self, name: str) -> bool:
        """Whether PETSc was configured with this external package."""
        return f"#define PETSC_HAVE_{name.upper()} " in Path(self.petsc_prefix, "include/petscconf.h").read_text()

    def environment(self) -> dict[str, str]:
        return {**super().environment(), "PKG_CONFIG_PATH": self.pkg_config_path}
