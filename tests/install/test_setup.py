"""scripts/install-packages.sh on make-believe machines: PATH holds only stand-ins, so nothing is really installed."""
import shutil

import pytest

from support.harness import SOURCE

ROOT, USER = 0, 1000
DEBIAN = {"apt-get": 'echo "RAN apt-get $*"', "dpkg-query": "exit 1"}
SUDO = {"sudo": 'echo "RAN sudo"; exec "$@"'}
HAS_PETSC = {"pkg-config": "echo /usr/lib/petscdir/petsc3.18"}


@pytest.fixture
def set_up(run, tmp_path):
    """Runs the script as the given user, on a machine with a compiler and CMake, no PETSc, and the given programs."""
    def set_up(user, programs, **environment):
        basics = {"id": f"echo {user}", "c++": "exit 0", "cmake": "exit 0", "pkg-config": "exit 1"}
        for name, body in {**basics, **programs}.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / name).chmod(0o755)
        (tmp_path / "env").symlink_to(shutil.which("env"))
        unset = dict.fromkeys(["PETSC_DIR", "SLEPC_DIR", "CXX", "AUTO_INSTALL"], "")
        return run(SOURCE / "scripts/install-packages.sh", "build", check=False,
                   env={**unset, "PATH": str(tmp_path), **environment})

    return set_up


@pytest.mark.parametrize("user", [ROOT, USER])
def test_says_what_it_will_install_and_uses_sudo_only_when_not_root(set_up, user):
    result = set_up(user, DEBIAN | SUDO)
    assert result.returncode == 0
    announcement, commands = result.stdout.split("RAN", 1)
    for package in ("petsc-dev", "slepc-dev", "libhdf5-openmpi-dev", "libopenblas-dev"):
        assert package in announcement and package in commands
    assert "cmake" not in commands and "python" not in commands
    assert ("RAN sudo" in result.stdout) == (user == USER)


@pytest.mark.parametrize("programs, environment", [(HAS_PETSC, {}), ({}, {"PETSC_DIR": "/opt/petsc"})])
def test_does_nothing_where_there_is_a_petsc(set_up, programs, environment):
    result = set_up(USER, DEBIAN | SUDO | programs, **environment)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


@pytest.mark.parametrize("user, programs, environment", [(USER, DEBIAN, {}), (ROOT, DEBIAN, {"AUTO_INSTALL": "no"})])
def test_gives_the_command_when_it_may_not_install(set_up, user, programs, environment):
    result = set_up(user, programs, **environment)
    assert result.returncode == 1
    assert "RAN" not in result.stdout
    assert "apt-get install petsc-dev" in result.stderr


def test_names_what_is_missing_on_other_systems(set_up):
    result = set_up(ROOT, SUDO)
    assert result.returncode == 1
    assert "PETSC_DIR" in result.stdout and "SLEPC_DIR" in result.stdout
    assert "apt-get" not in result.stdout + result.stderr


def test_fails_when_the_installation_fails(set_up):
    assert set_up(ROOT, DEBIAN | {"apt-get": "exit 100"}).returncode == 1
