"""The package's functions on petsc4py's SNES and KSP."""
import re
import textwrap

import pytest

from support.harness import SOURCE

PREAMBLE = """
import dataclasses, numpy as np, pytest, newtonpod
from petsc4py import PETSc
from sequence import matrix, nonlinear_solver, solve_all, wave

def make(kind, type="newtonpod", **options):
    if kind == "SNES":
        solver = nonlinear_solver()
    else:
        solver = PETSc.KSP().create()
        solver.setOperators(matrix())
    for name, value in {f"{kind.lower()}_type": type, **options}.items():
        PETSc.Options()[name] = value
    solver.setFromOptions()
    return solver
"""


@pytest.fixture
def check(program):
    return lambda source, **settings: program(PREAMBLE + textwrap.dedent(source), **settings)


@pytest.mark.parametrize("record", ["SNESStatistics", "KSPStatistics", "Work"])
def test_the_records_mirror_the_structs_of_the_header(program, record):
    name = {"SNESStatistics": "SNESNewtonPODStatistics", "KSPStatistics": "KSPNewtonPODStatistics",
            "Work": "SNESNewtonPODWork"}[record]
    header = re.sub(r"/\*.*?\*/", "", (SOURCE / "include/newtonpod.h").read_text(), flags=re.DOTALL)
    body = re.search(rf"{{([^{{}}]*)}} {name};", header)[1]
    expected = {member.strip(): {"PetscInt": "int", "PetscLogDouble": "float"}[c_type]
                for c_type, members in re.findall(r"(\w+) ([^;]*);", body) for member in members.split(",")}
    assert program(f"import newtonpod; print(newtonpod.{record}.__annotations__)").stdout.strip() == str(expected)


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_totals_count_what_was_done(check, ranks):
    check("""
        PETSc.Log.begin()
        snes = make("SNES")
        u = solve_all(snes)
        totals = newtonpod.statistics(snes)
        assert totals.solves == 12 and totals.reduced_steps > 0 and totals.full_steps > 0 and totals.rescues == 0
        assert totals.jacobians == PETSc.Log.Event("SNESJacobianEval").getPerfInfo()["count"]
        assert (u - solve_all(make("SNES", "newtonls"))).norm() < 1e-6 * u.norm()

        ksp, plain = make("KSP", pc_type="jacobi"), make("KSP", "gmres")
        for solver in ksp, plain:
            for step in range(12):
                solver.solve(wave(0.5) + step * wave(3.5), u)
        totals = newtonpod.statistics(ksp)
        assert totals.solves == 12 and totals.reduced_solves < 12
        assert 0 < totals.inner_iterations < 6 * plain.getIterationNumber()""", ranks=ranks)


def test_the_true_iterations_are_counted_whichever_are_reported(check):
    check("""
        def iterations(kind):
            snes, reported = make("SNES", snes_newtonpod_iterations=kind), []
            assert newtonpod.total_iterations(snes) == 0
            snes.setMonitor(lambda _, iteration, norm: reported.append(iteration > 0))
            solve_all(snes)
            return newtonpod.total_iterations(snes), sum(reported)

        taken, reported = iterations("true")
        assert 12 <= taken == reported
        taken, reported = iterations("estimated")
        assert 12 <= taken < reported
        with pytest.raises(PETSc.Error, match="newtonpod"):
            newtonpod.total_iterations(make("SNES", "newtonls"))""")


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_window_is_seeded_read_and_cleared(check, ranks):
    check("""
        phase = (3 + 4j) / 5 if np.iscomplexobj(PETSc.ScalarType()) else 1
        for solver in make("SNES"), make("KSP"):
            assert newtonpod.basis(solver) == []
            seeds = [phase * wave(1), wave(1) + wave(2)]
            for seed in seeds:
                newtonpod.add_snapshot(solver, seed)
            first, second = newtonpod.basis(solver)
            assert first.singular_value > second.singular_value > 0
            assert [first.vector.norm(), abs(first.vector.dot(second.vector))] == pytest.approx([1, 0], abs=1e-10)
            for seed in seeds:
                inside = np.hypot(abs(seed.dot(first.vector)), abs(seed.dot(second.vector)))
                assert inside == pytest.approx(seed.norm())
            newtonpod.clear_window(solver)
            assert newtonpod.basis(solver) == []
            solve_all(solver)
            assert abs(newtonpod.basis(solver)[0].vector.dot(wave(1))) > 0.9 * wave(1).norm()""", ranks=ranks)


def test_mistakes_become_exceptions_and_the_solver_lives_on(check):
    check("""
        snes, other = make("SNES"), make("SNES", "newtonls")
        with pytest.raises(PETSc.Error, match="newtonpod"):
            newtonpod.statistics(other)
        newtonpod.add_snapshot(other, wave(1))
        newtonpod.clear_window(other)
        with pytest.raises(TypeError, match="expected a PETSc.SNES or a PETSc.KSP, not Vec"):
            newtonpod.basis(wave(1))
        with pytest.raises(TypeError, match="expected a PETSc.Vec, not ndarray"):
            newtonpod.add_snapshot(snes, np.ones(3))
        with pytest.raises(ValueError, match="this SNES has not been created"):
            newtonpod.statistics(PETSc.SNES())
        with pytest.raises(ValueError, match="this Vec .* has been destroyed"):
            newtonpod.add_snapshot(snes, wave(1).destroy())
        solve_all(snes)
        assert newtonpod.statistics(snes).solves == 12
        snes.reset()
        with pytest.raises(ValueError, match="this SNES has been reset"):
            newtonpod.basis(snes)""")


def test_an_exception_in_a_callback_reaches_the_caller(check):
    check("""
        snes = make("SNES")
        solve_all(snes)
        snes.setFunction(lambda *_: 1 / 0, wave(0))
        with pytest.raises((ZeroDivisionError, PETSc.Error)) as raised:
            solve_all(snes)
        assert isinstance(raised.value.__cause__ or raised.value, ZeroDivisionError)""")


def test_the_reasons_are_those_of_the_view(check):
    output = check("""
        snes = make("SNES", snes_linesearch_damping=0.9)
        assert newtonpod.reasons(snes) == []
        solve_all(snes)
        snes.view()
        for reason in newtonpod.reasons(snes):
            assert reason.count > 0 and reason.advice
            print("cause:", reason.cause)""").stdout
    causes = re.findall("^cause: (.+)", output, re.MULTILINE)
    assert causes and all(output.count(cause) >= 2 for cause in causes)


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_verification_compares_with_newtonls(check, ranks):
    check("""
        snes = make("SNES")
        assert newtonpod.verification(snes).solves == 0
        with pytest.raises(PETSc.Error):
            newtonpod.set_verify(snes, -7)
        with pytest.raises(OverflowError):
            newtonpod.set_verify(snes, 2**64 + 3)
        newtonpod.set_verify(snes, 3)
        solve_all(snes)
        result = newtonpod.verification(snes)
        assert (result.solves, result.disagreements) == (4, 0)
        assert 0 < result.largest_difference < 1e-5
        assert result.largest_difference == max(difference for _, difference in result.fields)
        assert all(name for name, _ in result.fields)
        assert result.newtonpod.jacobians < result.newtonls.jacobians <= result.newtonls.linear_iterations
        for work in result.newtonpod, result.newtonls:
            assert 8 <= work.residuals < 200 and 0 < work.seconds < 300""", ranks=ranks)


def test_the_blocks_of_a_nest_are_fields_in_any_units(check):
    check("""
        blocks = [matrix(), matrix()]
        blocks[1].scale(1e16)
        nest = PETSc.Mat().createNest([[blocks[0], None], [None, blocks[1]]])
        nest.assemble()
        u, load = nest.createVecs()
        snes = make("SNES", snes_newtonpod_verify=1, pc_type="jacobi", ksp_rtol=1e-12)
        monitored = []  # This tells newtonpod's solve from that of newtonls, so that it can be given another answer.

        def residual(snes, point, result):
            nest.mult(point, result)
            result.array[-1] -= bool(monitored)

        snes.setFunction(residual, u.duplicate())
        snes.setJacobian(lambda *_: None, nest)
        snes.setMonitor(lambda *_: monitored.append(True))
        load.set(1)
        snes.solve(load, u)
        assert 0 < abs(u.array[-1]) < 1e-14 * abs(u.array[0])
        (_, large), (name, small) = newtonpod.verification(snes).fields
        assert large < 1e-7 and name == "1" and small > 0.1""")


def test_everywhere_is_switched_before_and_after_the_start(program):
    program("""
        import newtonpod
        newtonpod.set_everywhere()
        from sequence import nonlinear_solver, solve_all
        for expected in "newtonpod", "newtonls":
            snes = nonlinear_solver()
            snes.setFromOptions()
            solve_all(snes)
            assert snes.getType() == expected
            newtonpod.set_everywhere(False)""")
