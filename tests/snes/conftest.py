import pytest


@pytest.fixture
def host(build, run):
    """Runs host.c with these options, and by default with the library appended."""
    def start(*options, load=("-dll_append", build.library), **keywords):
        return run(build.folder / "tests/snes/host", *load, *options, timeout=120, **keywords)
    return start
