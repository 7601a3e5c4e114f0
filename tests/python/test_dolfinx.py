"""The DOLFINx example. It needs the environment of environment.yml, so CTest leaves it out."""
import importlib.util

import pytest

from support.harness import SOURCE, printed

pytestmark = pytest.mark.skipif(importlib.util.find_spec("dolfinx") is None, reason="there is no DOLFINx")


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("solver", [[], ["--fieldsplit"]], ids=["lu", "fieldsplit"])
@pytest.mark.parametrize("matrix", ["mixed", "blocked", "nested"])
def test_every_field_agrees_with_newtonls_for_fewer_jacobians(python, matrix, solver, ranks):
    output = python(SOURCE / "examples/dolfinx_stockpile.py", "--cells", 12, "--steps", 40, "--matrix", matrix, *solver,
                    ranks=ranks).stdout
    for field in "temperature", "oxygen":
        assert printed(output, f"{field} change") > 1
        assert printed(output, f"{field} difference") < 1e-5
    assert printed(output, "solves") == 40 and printed(output, "reduced steps") > 0
    assert printed(output, "jacobians") < printed(output, "newtonls iterations")
