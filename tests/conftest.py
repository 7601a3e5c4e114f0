"""Fixtures for all Python tests. After `make test`, any of them also runs alone: `python3 -m pytest tests/FOLDER`."""
import functools

import pytest

from support import harness


@pytest.fixture(scope="session")
def build():
    """The harness.Build under test: build.library, build.program("reservoir"), build.run(...)."""
    return harness.Build.load()


@pytest.fixture
def run(build, tmp_path):
    """build.run in the test's own folder: run(program, "-option", 1, ranks=2, check=False, timeout=60)."""
    return functools.partial(build.run, cwd=tmp_path)


@pytest.fixture(scope="session")
def data():
    """The folder of rock data that NEWTONPOD_DATA names. A test that asks for it is skipped if it is absent."""
    if not harness.DATA.is_dir():
        pytest.skip(f"there is no rock data in {harness.DATA}; set NEWTONPOD_DATA")
    return harness.DATA
