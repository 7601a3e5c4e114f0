"""The tests run programs in a fresh interpreter, outside the checkout, on whichever newtonpod Python finds."""
import importlib.util
import os
import shutil
import sys
import textwrap
from pathlib import Path

import pytest

from support import harness

MPI_ENVIRONMENT = ["OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1", "OMP_NUM_THREADS=1",
                   "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe"]


@pytest.fixture(scope="session")
def launcher():
    """The MPI of the build under test, or else that of the environment into which pip installed the package."""
    for module in "petsc4py", "newtonpod":
        if importlib.util.find_spec(module) is None:
            pytest.skip(f"{sys.executable} has no {module}")
    if "NEWTONPOD_BUILD_DIR" not in os.environ:
        return harness.Launcher(shutil.which("mpiexec"), MPI_ENVIRONMENT)
    import petsc4py
    build, config = harness.Build.load(), petsc4py.get_config()
    if Path(build.petsc_prefix).resolve() != Path(config["PETSC_DIR"], config["PETSC_ARCH"]).resolve():
        pytest.skip("this PETSc has no petsc4py")
    return build


@pytest.fixture
def python(launcher, tmp_path):
    """python("-m", "newtonpod", ..., ranks=2, check=False), in the test's own folder."""
    return lambda *words, **settings: launcher.run(sys.executable, *words, cwd=tmp_path, **settings)


@pytest.fixture
def write(tmp_path):
    """write("a/script.py", source) puts a program in the test's own folder, beside a copy of sequence.py."""
    def write_program(name, source):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(textwrap.dedent(source))
        shutil.copy(Path(__file__).with_name("sequence.py"), path.parent)
        return name
    return write_program


@pytest.fixture
def program(python, write):
    """program(source, *arguments, ranks=2) writes a program and runs it. Its own assertions make it fail."""
    return lambda source, *words, **settings: python(write("program.py", source), *words, **settings)
