"""The rules of docs/contributing.md on what each folder of src/ may include."""
import re

from support.harness import SOURCE

# From the top down. host/ and support/ are the ground, and know each other.
LAYERS = [{"plugin"}, {"snes", "ksp"}, {"newton"}, {"linear"}, {"projection"}, {"basis"}, {"scale"},
          {"host", "support"}]
PRIVATE = re.compile(r"(petsc|slepc)/private/|(PETSC|SLEPC)_VERSION_")


def sources(folder):
    return [path for path in (SOURCE / folder).rglob("*") if path.suffix in {".c", ".h", ".cpp", ".hpp"}]


def test_only_host_knows_the_insides_and_versions_of_petsc():
    knowing = {path.relative_to(SOURCE) for folder in ("src", "include", "python", "examples", "tests")
               for path in sources(folder) if PRIVATE.search(path.read_text())}
    assert {str(path.parent) for path in knowing} == {"src/host"}


def test_headers_of_host_hide_the_structs():
    headers = list((SOURCE / "src/host").glob("*.hpp"))
    assert headers
    assert [path.name for path in headers if "/private/" in path.read_text()] == []


def test_includes_point_down():
    depth = {folder: level for level, folders in enumerate(LAYERS) for folder in folders}
    upward = [(path.name, included) for path in sources("src")
              for included in re.findall(r'#include "(\w+)/', path.read_text())
              if depth[included] < depth[path.relative_to(SOURCE / "src").parts[0]]]
    assert upward == []
