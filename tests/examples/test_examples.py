"""The small examples run, and agree with newtonls. The Fortran one needs an installed library: see tests/install."""
import math
import re
import sys

import pytest

from support.harness import SOURCE, printed


@pytest.mark.parametrize("ranks", [1, 3])
def test_porous_medium(build, run, ranks):
    program = build.program("porous_medium")
    stock = run(program, "-snes_type", "newtonls", ranks=ranks).stdout
    output = run(program, "-malloc_dump", ranks=ranks).stdout
    assert printed(output, "peak") == pytest.approx(printed(stock, "peak"), abs=1e-6)
    assert printed(output, "reduced steps") > 0
    assert " bytes " not in output


@pytest.mark.parametrize("ranks", [1, 2])
def test_continuation(build, run, ranks):
    output = run(build.program("continuation"), "-malloc_dump", ranks=ranks).stdout
    assert " bytes " not in output

    # Bratu's problem has the peak 2 ln cosh(theta / 4), where theta = sqrt(2 lambda) cosh(theta / 4).
    theta = 0.0
    for _ in range(200):
        theta = math.sqrt(2 * 3.0) * math.cosh(theta / 4)
    assert printed(output, "peak") == pytest.approx(2 * math.log(math.cosh(theta / 4)), abs=1e-4)

    singular_values = [float(value) for value in re.findall(r"singular value (\S+),", output)]
    assert len(singular_values) > 1
    assert singular_values == sorted(singular_values, reverse=True)


def test_petsc4py(build, run):
    environment = {"PETSC_DIR": build.petsc_prefix}
    probe = run(sys.executable, "-c", "import petsc4py; print(petsc4py.__version__)", env=environment, check=False)
    if probe.stdout.split(".")[:2] != build.petsc_version.split(".")[:2]:
        pytest.skip("this PETSc has no petsc4py")
    command = [sys.executable, SOURCE / "examples/fisher.py"]
    stock = run(*command, ranks=2, env=environment).stdout
    output = run(*command, "-dll_append", build.library, "-snes_type", "newtonpod", ranks=2, env=environment).stdout
    assert "solver: newtonls" in stock and "solver: newtonpod" in output
    assert printed(output, "peak") == pytest.approx(printed(stock, "peak"), abs=1e-6)
