"""Runs a case under the probe. Runs without newtonpod are kept, since no change to the library alters them."""
import hashlib
import shlex
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from support import probe, tutorials
from support.harness import SOURCE, Build, CommandFailed
from sweep.examples import Case

SOLVES = 2  # enough to reach an adjoint solve, and to use the solver again
OUT_OF_TIME = "ran out of time"


@dataclass(frozen=True)
class Run(probe.Probed):
    @property
    def fault(self) -> str:
        """Why the run did not finish, or nothing if it did."""
        return (self.folder / "fault").read_text()


@dataclass(frozen=True)
class Runner:
    build: Build
    sources: Path
    cache: Path
    steps: int
    cpu_limit: int

    def kept(self, case: Case, *options: str) -> Run:
        """A run of an earlier sweep, or else a new one."""
        identity = (case, options, self.steps, self.cpu_limit, self.build.petsc_prefix, self.build.petsc_version,
                    (SOURCE / "tests/support/probe.c").read_text())
        folder = self.cache / "kept" / hashlib.sha256(repr(identity).encode()).hexdigest()[:20]
        if not folder.exists():
            folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
                self.fresh(case, Path(scratch, "run"), *options)
                try:
                    Path(scratch, "run").rename(folder)
                except OSError:
                    if not folder.exists():  # else another sweep was first
                        raise
        return Run(folder)

    def fresh(self, case: Case, folder: Path, *options: str, patience: int = 1) -> Run:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        (folder / "fault").write_text(self._run(case, folder, options, patience * self.cpu_limit))
        return Run(folder)

    def _run(self, case: Case, folder: Path, options: tuple[str, ...], limit: int) -> str:
        try:
            program = tutorials.compile_tutorial(self.build, case.program, "-O0")
        except CommandFailed:
            return "does not compile"
        home = (self.sources / case.program).parent
        for name in case.files:
            if (home / name).is_file():
                shutil.copy(home / name, folder)
        arguments = [word.replace("${wPETSC_DIR}", self.build.petsc_prefix) for word in case.arguments]
        command = ["prlimit", f"--cpu={limit}:{limit + 1}", "--core=0",
                   "env", f"LD_PRELOAD={probe.library(self.build)}", str(program), *arguments, "-nox", "-skip_petscrc",
                   "-probe_steps", str(self.steps), "-probe_solves", str(SOLVES), *options]
        (folder / "command").write_text(shlex.join(command) + "\n")
        # With a limit on CPU time, only a run that hangs meets the one on the wall clock.
        with tempfile.TemporaryDirectory(prefix="newtonpod-") as session:
            mpi = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_mpi_yield_when_idle": "1",
                   "OMPI_MCA_orte_tmpdir_base": session}
            try:
                process = self.build.run(*command, ranks=case.ranks if case.ranks > 1 else None, check=False,
                                         cwd=folder, timeout=600, env=mpi)
            except CommandFailed:
                return OUT_OF_TIME
        (folder / "errors").write_text(process.stderr)
        run = Run(folder)
        if process.returncode in (-24, -9, 128 + 24) or "CPU time limit" in process.stderr:
            return OUT_OF_TIME
        if process.returncode != 0:
            return "ended with an error"
        if not run.words("solver"):
            return "never calls TSSolve()"
        return "diverged" if any(reason < 0 for reason in run.numbers("reason")) else ""
