"""The shared main() must fail when it should, or no other C++ test means anything."""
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
