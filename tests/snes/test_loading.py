"""What loading the library does: the check of the running PETSc, log events, and the notice when it goes unused."""
import shutil
from pathlib import Path

import pytest

from support.harness import printed

NOTICE = "no solver used it"
REFUSAL = "newtonpod cannot be loaded"
EMPTY_PROGRAM = """#include <petscsys.h>
int main(int argc, char **argv) { return PetscInitialize(&argc, &argv, NULL, NULL) || PetscFinalize(); }
"""
DEBIAN_BUILDS = {"petsc-real": "real scalars, double precision and 32-bit", "petsc-complex": "complex scalars",
                 "petsc64-real": "64-bit indices"}


def compile_c(run, source, *flags):
    run("mpicc", "-x", "c", source, "-x", "none", *flags)


def assert_refused(result, *words):
    assert result.returncode != 0
    assert result.stderr.count(REFUSAL) == 1, result.stderr
    assert "SEGV" not in result.stderr
    for word in (*words, "Rebuild newtonpod"):
        assert word in result.stderr


def test_programs_on_the_other_debian_builds_are_refused(build, run, tmp_path):
    own = Path(build.petsc_prefix).resolve()
    folders = [Path("/usr/lib/petscdir", name) for name in DEBIAN_BUILDS]
    others = [folder for folder in folders if folder.exists() and folder.resolve() != own]
    if own not in [folder.resolve() for folder in folders] or not others:
        pytest.skip("needs two of Debian's builds of PETSc")
    (tmp_path / "empty.c").write_text(EMPTY_PROGRAM)
    for folder in others:
        flags = run("pkg-config", "--cflags", "--libs", folder / "lib/pkgconfig/petsc.pc").stdout.split()
        compile_c(run, "empty.c", *flags, "-o", "empty")
        result = run("./empty", "-dll_append", build.library, check=False)
        assert_refused(result, "more than one PETSc")
        assert DEBIAN_BUILDS[folder.name] in result.stderr.split("The program runs")[1]


@pytest.mark.parametrize("ranks", [None, 2])
def test_another_version_under_the_same_file_name_is_refused(host, run, tmp_path, ranks):
    (tmp_path / "version.c").write_text("int PetscGetVersionNumber(int *major, int *minor, int *patch, int *release)\n"
                                        "{ *major = 3; *minor = 7; return 0; }\n")
    compile_c(run, "version.c", "-shared", "-fPIC", "-o", "version.so")
    result = host(check=False, ranks=ranks, env={"LD_PRELOAD": str(tmp_path / "version.so")})
    assert_refused(result, "The program runs PETSc 3.7 with")
    assert "more than one" not in result.stderr


def test_a_second_copy_of_petsc_is_refused(build, host, run, tmp_path):
    line = next(line for line in run("ldd", build.library).stdout.splitlines() if "libpetsc" in line)
    original = Path(line.split()[2]).resolve()
    copy = shutil.copy(original, tmp_path / "libcopy.so")
    result = host(load=("-dll_append", f"{copy},{build.library}"), check=False)
    assert_refused(result, "more than one PETSc", str(original), "libcopy.so")


@pytest.mark.parametrize("options", [("-snes_type", "newtonpod"), ("-ksp_type", "newtonpod"),
                                     ("-snes_type", "newtonpod", "-snes_newtonpod_algorithm", "ritschel")])
def test_solves_on_some_ranks_register_no_event(host, options):
    result = host(*options, "-first_rank", "-event_numbers", "-log_view", ranks=2)
    assert printed(result.stdout, "lowest event") == printed(result.stdout, "highest event") > 0
    assert NOTICE not in result.stderr


@pytest.mark.parametrize("options, cause", [
    ((), "Give -snes_type newtonpod"),
    (("-solver_prefix", "heat_", "-snes_type", "newtonpod"), "Give -heat_snes_type newtonpod"),
    (("-fixed_type", "-snes_type", "newtonpod"), "sets the type newtonls in its code"),
    (("-no_options",), "does not call SNESSetFromOptions"),
    (("-snes_type", "newtonls"), "The options hold -snes_type newtonls"),
    (("-snes_type", "ksponly"), "For linear systems"),
    (("-solver_prefix", "heat_", "-ksp_type", "newtonpod"), "No KSP took"),
    (("-newtonpod_everywhere", "-snes_type", "ngmres", "-npc_snes_type", "newtonls"), "part of another"),
])
def test_unused_library_says_so_once_with_the_cause(host, options, cause):
    errors = host(*options, ranks=None if options else 2).stderr
    assert errors.count(NOTICE) == 1
    assert cause in errors


@pytest.mark.parametrize("options", [(), ("-solver_prefix", "heat_"), ("-fixed_type",), ("-no_options",),
                                     ("-solver_prefix", "heat_", "-no_options")])
def test_everywhere_reaches_each_such_program(host, options):
    result = host("-newtonpod_everywhere", "-snes_newtonpod_monitor", "-malloc_dump", *options)
    assert "newtonpod predict" in result.stdout
    assert NOTICE not in result.stderr
    assert "bytes" not in result.stdout + result.stderr


def test_a_new_solver_for_each_solve_is_told_once(host):
    result = host("-snes_type", "newtonpod", "-new_solvers", "-snes_newtonpod_verify", "5")
    assert result.stderr.count("each of its 10 solves had a new solver") == 1
    assert result.stdout.count("verdict: none") == 1
    assert "new solver" not in host("-snes_type", "newtonpod").stderr


@pytest.mark.parametrize("option, setter, used", [("false", "true", True), ("true", "false", False)])
def test_the_setter_overrides_the_option(host, option, setter, used):
    assert (NOTICE not in host("-newtonpod_everywhere", option, "-call_setter", setter).stderr) == used
