"""The shared main() must fail when it should, and a skip be deserved, or no other test means anything."""
import re
from pathlib import Path

import pytest


@pytest.fixture
def run_case(build, run):
    program = build.folder / "tests/support/failing_tests"
    return lambda case: run(program, "--gtest_color=no", f"--gtest_filter=Harness.{case}", ranks=2, check=False)


def test_a_clean_test_passes(run_case):
    result = run_case("Passes")
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.count("[  PASSED  ] 1 test") == 1


@pytest.mark.parametrize("case, report", [
    ("FailsOnLastRank", "[rank 1]"),
    ("LeaksOnLastRank", "bytes were leaked"),
    ("ExpectsAnotherError", 'the error says "refused"'),
])
def test_a_fault_fails_the_program(run_case, case, report):
    result = run_case(case)
    assert result.returncode != 0
    assert report in result.stdout + result.stderr


@pytest.mark.parametrize("package", ["mumps", "hypre", "hdf5", "nonesuch"])
def test_packages_are_those_that_petsc_reports(build, package):
    header = Path(build.petsc_prefix, "include/petscconf.h").read_text()
    listed = re.search(r'PETSC_HAVE_PACKAGES "(.*)"', header)[1].split(":")
    assert build.has_package(package) == (package in listed)
