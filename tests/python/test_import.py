"""Building and importing the package: every order of start-up, and every PETSc that does not fit."""
import importlib.util
import json
import re
import shutil
from importlib import resources

import pytest

from support.harness import SOURCE

USE_BOTH_TYPES = """
from petsc4py import PETSc
for solver in PETSc.SNES().create(), PETSc.KSP().create():
    solver.setType("newtonpod")
    assert newtonpod.statistics(solver).solves == 0
print("answer:", PETSc.Options().getString("answer", "unseen"))
"""


@pytest.mark.parametrize("start, answer", [
    ("import newtonpod; petsc4py.init(sys.argv)", "42"),
    ("petsc4py.init(sys.argv); import newtonpod", "42"),
    ("import newtonpod", "unseen"),
    ("from petsc4py import PETSc; import newtonpod", "unseen"),
    ("import petsc4py.lib; petsc4py.lib.ImportPETSc(); import newtonpod; petsc4py.init(sys.argv)", "42"),
    ("from petsc4py.lib import ImportPETSc; import newtonpod; ImportPETSc()._initialize(sys.argv)", "42"),  # slepc4py
])
def test_both_types_are_registered_and_the_program_keeps_its_say_on_options(program, start, answer):
    assert f"answer: {answer}" in program(f"import sys, petsc4py\n{start}{USE_BOTH_TYPES}", "-answer", 42).stdout


@pytest.mark.parametrize("start, notes", [("import newtonpod; from petsc4py import PETSc", 1),
                                          ("from petsc4py import PETSc; import newtonpod", 1),
                                          ("import newtonpod; petsc4py.init(sys.argv)", 0)])
def test_a_type_on_a_command_line_that_petsc_never_sees_is_pointed_out(program, start, notes):
    errors = program(f"import sys, petsc4py; {start}", "-flow_snes_type", "newtonpod", "-ksp_type", "cg").stderr
    assert errors.count("has not handed") == errors.count("-flow_snes_type to PETSc. Call petsc4py.init") == notes


def test_importing_starts_nothing(program):
    # A program may still have to choose MPI's thread level, or the number of BLAS threads.
    program("""
        import sys, newtonpod
        assert not {"petsc4py.PETSc", "mpi4py.MPI", "numpy"} & set(sys.modules)""")


def test_the_package_is_typed_and_has_the_version_of_the_header(program):
    version = ".".join(re.findall(r"#define NEWTONPOD_VERSION_\w+ (\d+)", (SOURCE / "include/newtonpod.h").read_text()))
    assert program("import newtonpod; print(newtonpod.__version__)").stdout.strip() == version
    assert (resources.files("newtonpod") / "py.typed").is_file()


@pytest.fixture
def altered_package(launcher, tmp_path):
    """Puts a copy of the package beside the test's program, with some entries of its build record changed."""
    def alter(change):
        folder = shutil.copytree(importlib.util.find_spec("newtonpod").submodule_search_locations[0],
                                 tmp_path / "newtonpod")
        record = json.loads((folder / "build.json").read_text())
        (folder / "build.json").write_text(json.dumps({**record, **change(record)}))
    return alter


@pytest.mark.parametrize("change, message", [
    (lambda record: {"petsc_version": "3.17.1"}, "that is 3.17 with"),
    (lambda record: {"scalars": {"real": "complex", "complex": "real"}[record["scalars"]]},
     "real scalars.*complex scalars|complex scalars.*real scalars"),
    (lambda record: {"index_bits": 96 - record["index_bits"]}, r"(\d\d)-bit indices, and .* (?!\1)\d\d-bit indices"),
    (lambda record: {"library": "absent.so"}, "cannot be loaded here.*absent.so"),
    (lambda record: {"library": "py.typed"}, "cannot be loaded here.*py.typed"),
], ids=["version", "scalars", "indices", "missing", "damaged"])
def test_a_package_for_another_petsc_is_refused_with_the_cure(altered_package, program, change, message):
    altered_package(change)
    # Frameworks import petsc4py like this, and must not swallow the message.
    result = program("""
        import newtonpod
        try:
            from petsc4py import PETSc
        except ImportError:
            pass""", check=False)
    assert result.returncode == 1
    assert re.search(f"WrongPETScError: newtonpod was built for .*(?:{message})", result.stderr)
    assert "pip install --no-build-isolation" in result.stderr


@pytest.fixture
def locate(python, tmp_path):
    """Runs the build's search with a stand-in for petsc4py, whose PETSc is in `petsc`, among the .pc files named."""
    def search(petsc, arch, files, slepc_dir=""):
        (tmp_path / "petsc4py").mkdir()
        (tmp_path / "petsc4py/__init__.py").write_text(f"get_config = lambda: {{'PETSC_DIR': '{tmp_path / petsc}'}}")
        (tmp_path / "petsc4py/lib.py").write_text(f"getPathArchPETSc = lambda: ('', '{arch}')")
        for package, folder in files.items():
            (tmp_path / folder / "lib/pkgconfig").mkdir(parents=True, exist_ok=True)
            (tmp_path / folder / f"lib/pkgconfig/{package}.pc").touch()
        return python("-S", SOURCE / "python/locate_petsc.py", check=False,
                      env={"PYTHONPATH": str(tmp_path), "SLEPC_DIR": slepc_dir and str(tmp_path / slepc_dir)})
    return search


@pytest.mark.parametrize("petsc, arch, slepc, named", [
    ("env", "", "env", ""),
    ("petsc", "opt", "slepc", ""),
    ("petscdir/petsc3.18/real", "", "slepcdir/slepc3.18/real", ""),
    ("petsc", "opt", "elsewhere", "elsewhere"),
])
def test_the_build_finds_slepc_beside_the_petsc_of_petsc4py(locate, tmp_path, petsc, arch, slepc, named):
    result = locate(petsc, arch, {"petsc": f"{petsc}/{arch}", "slepc": f"{slepc}/{arch}"}, named)
    assert result.stdout == f"{tmp_path / petsc};{arch};{tmp_path / slepc}"


@pytest.mark.parametrize("files, message", [({"petsc": "env"}, "set SLEPC_DIR"), ({}, "development files")])
def test_the_build_names_what_is_missing(locate, files, message):
    result = locate("env", "", files)
    assert result.returncode == 1 and message in result.stderr


def test_an_isolated_build_is_told_the_option(python):
    result = python("-I", "-S", SOURCE / "python/locate_petsc.py", check=False)
    assert result.returncode == 1 and "--no-build-isolation" in result.stderr
