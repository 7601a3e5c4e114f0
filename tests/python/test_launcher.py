"""python -m newtonpod: a program runs as under plain python, but for its solvers."""
import re

import pytest

NO_START = "never started petsc4py"

SOLVE = """
    import sys, petsc4py
    {start}
    from petsc4py import PETSc
    from sequence import nonlinear_solver, solve_all
    snes = nonlinear_solver("flow_")
    {configure}
    PETSc.Sys.Print(solve_all(snes).norm(), snes.getType(), PETSc.COMM_WORLD.size)"""

SURROUNDINGS = """
    import atexit, pickle, sys
    class Point: pass
    print(sys.argv, sys.path, __name__, __file__, __package__, __spec__ and __spec__.name)
    print(vars(sys.modules["__main__"]) is globals(), type(pickle.loads(pickle.dumps(Point()))))"""


def both(python, *command):
    results = [python(*launcher, *command, check=False) for launcher in ([], ["-m", "newtonpod"])]
    return [(result.returncode, result.stdout, re.sub(f".*{NO_START}.*\n", "", result.stderr)) for result in results]


def test_a_script_finds_the_surroundings_of_plain_python(python, write, tmp_path):
    write("folder/script.py", SURROUNDINGS + "\n    atexit.register(lambda: print(len(pickle.dumps(Point()))))")
    (tmp_path / "link").symlink_to("folder/script.py")
    for script in "folder/script.py", "link":
        plain, launched = both(python, script, "-h", "--", "two words", "", "other.py")
        assert launched == plain and plain[0] == 0


def test_a_module_and_a_folder_run_too(python, write):
    write("folder/__main__.py", SURROUNDINGS)
    plain, launched = both(python, "-m", "folder", "-x")
    assert launched == plain and plain[0] == 0
    assert "['folder', '-x']" in python("-m", "newtonpod", "folder", "-x").stdout


@pytest.mark.parametrize("source, code", [("raise SystemExit(7)", 7), ("raise SystemExit('why')", 1), ("1 / 0", 1),
                                          ("1 +", 1), ("raise KeyboardInterrupt", -2)])
def test_a_script_ends_as_under_plain_python(python, write, source, code):
    plain, launched = both(python, write("script.py", source))
    assert launched == plain and plain[0] == code


@pytest.mark.parametrize("words, message", [([], "no script was named"), (["-snes_view"], "no script was named"),
                                            (["absent.py"], "absent.py: No such file")])
def test_a_missing_script_is_named(python, words, message):
    result = python("-m", "newtonpod", *words, check=False)
    assert result.returncode == 2 and message in result.stderr


@pytest.mark.parametrize("start", ["", "petsc4py.init(sys.argv)"])
@pytest.mark.parametrize("words, script", [(["-shift", "-1", "-flag"], "a.py"), (["-flag", "-shift", "-1"], "a"),
                                           (["-shift", "-1", "-flag", "--"], "a")])
def test_options_before_the_script_reach_petsc_alone(python, write, start, words, script):
    write(script, f"""
        import sys, petsc4py
        {start}
        from petsc4py import PETSc
        options = PETSc.Options()
        assert sys.argv[1:] == ["mesh", "-own", "3"]
        assert options.getBool("flag") and options.getInt("shift") == -1 and options.hasName("own") == {bool(start)}""")
    python("-m", "newtonpod", *words, script, "mesh", "-own", 3)


@pytest.mark.parametrize("start, configure, ranks", [
    ("", "snes.setFromOptions()", 1),
    ("petsc4py.init(sys.argv)", "snes.setType('newtonls')", 2),
    ("", "", 2),
])
def test_an_unmodified_script_gets_newtonpod_and_the_same_answer(python, write, start, configure, ranks):
    script = write("script.py", SOLVE.format(start=start, configure=configure))
    plain = python(script, ranks=ranks).stdout.split()
    launched = python("-m", "newtonpod", script, ranks=ranks).stdout.split()
    assert plain[1:] == ["newtonls", str(ranks)] and launched[1:] == ["newtonpod", str(ranks)]
    assert float(launched[0]) == pytest.approx(float(plain[0]), rel=1e-6)


@pytest.mark.parametrize("configure", ["snes.setFromOptions()", ""])
def test_a_solver_is_verified_without_knowing_its_prefix(python, write, configure):
    script = write("script.py", SOLVE.format(start="", configure=configure))
    output = python("-m", "newtonpod", "-snes_newtonpod_verify", 3, script).stdout
    assert output.count("largest difference:") == 1 and "4 of 12 solves verified" in output


def test_a_solver_that_is_never_destroyed_reports_once(python, write):
    script = write("script.py", SOLVE.format(start="", configure="snes.incRef()"))
    result = python("-m", "newtonpod", "-snes_newtonpod_verify", 3, script, ranks=2)
    assert result.stdout.count("largest difference:") == 1
    assert not re.search("newtonpod|PETSC ERROR|Traceback", result.stderr)  # MPI may have remarks of its own


def test_a_script_without_a_nonlinear_solver_is_told_so(python, write):
    result = python("-m", "newtonpod", write("script.py", "from petsc4py import PETSc"), ranks=2)
    assert result.stderr.count("no solver used it") == 1 and NO_START not in result.stderr


@pytest.mark.parametrize("source, ranks, notes", [("pass", 2, 1), ("1 / 0", None, 0)])
def test_a_script_that_finishes_without_petsc_is_told_so(python, write, source, ranks, notes):
    result = python("-m", "newtonpod", write("script.py", source), ranks=ranks, check=False)
    assert result.stderr.count(NO_START) == notes


def test_options_reach_a_petsc_that_compiled_code_has_started(python, write):
    start = "import ctypes; ctypes.CDLL(petsc4py.lib.ImportPETSc().__file__).PetscInitializeNoArguments()"
    script = write("script.py", SOLVE.format(start=f"{start}; petsc4py.init()", configure="") + "; snes.destroy()")
    assert "4 of 12 solves verified" in python("-m", "newtonpod", "-snes_newtonpod_verify", 3, script).stdout


@pytest.mark.parametrize("start", ["", "petsc4py.init(sys.argv)"])
def test_an_option_that_petsc_never_sees_is_pointed_out(python, write, start):
    script = write("script.py", SOLVE.format(start=start, configure=""))
    result = python("-m", "newtonpod", script, "-snes_newtonpod_window", 5, ranks=2)
    assert result.stderr.count("has not handed -snes_newtonpod_window to PETSc") == (0 if start else 1)
