"""The DOLFINx example. It needs the environment of environment.yml, so CTest leaves it out."""
import importlib.util

import pytest

from support.harness import SOURCE, printed

pytestmark = pytest.mark.skipif(importlib.util.find_spec("dolfinx") is None, reason="there is no DOLFINx")
EXAMPLE = [SOURCE / "examples/dolfinx_stockpile.py", "--cells", 12, "--steps", 40]


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("solver", [[], ["--fieldsplit"]], ids=["lu", "fieldsplit"])
@pytest.mark.parametrize("matrix", ["mixed", "blocked", "nested"])
def test_every_field_agrees_with_newtonls_for_fewer_jacobians(python, matrix, solver, ranks):
    output = python(*EXAMPLE, "--matrix", matrix, *solver, ranks=ranks).stdout
    for field in "temperature", "oxygen":
        assert printed(output, f"{field} change") > 1
        assert printed(output, f"{field} difference") < 1e-5
    assert printed(output, "solves") == 40 and printed(output, "reduced steps") > 0
    assert printed(output, "jacobians") < printed(output, "newtonls iterations")


@pytest.mark.parametrize("matrix, ranks", [("mixed", 1), ("nested", 2)])
def test_verification_names_the_fields_of_the_split(python, matrix, ranks):
    output = python(*EXAMPLE, "--matrix", matrix, "--fieldsplit", ranks=ranks,
                    env={"PETSC_OPTIONS": "-pile_snes_newtonpod_verify 8"}).stdout
    for field in "temperature", "oxygen":
        assert printed(output, f"    in field {field}") < 1e-6
    assert "the answers agree" in output and "note:" not in output
