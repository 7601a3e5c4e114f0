"""The cases that the /*TEST blocks of PETSc's examples describe."""
import itertools
import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Iterator

FOLDERS = ("ts/tutorials", "ts/tests")
MOST_RANKS = 2
# Options that only print, draw or check, or that repeat the run on finer grids. Asking for newtonls matters only
# under a linearly implicit scheme. There it makes another scheme, while newtonpod keeps the one that was named.
DROPPED = re.compile(r"monitor|view|draw|glvis|socket|saws|converged_reason|convergence_estimate|convest_|options_left"
                     r"|dm(ts|snes)_check|malloc|^-info|^-nox|^-log|test_jacobian|jacobian_test|^-snes_type newtonls")
# Runs that no TEST block has. The Jacobian of ex25 is inexact, which shows under backward Euler.
FURTHER = {"ts/tutorials/ex25": {
    name: f"-ts_type beuler -ts_dt 0.02 {options}" for name, options in (
        ("beuler", "-da_grid_x 100 -ts_adapt_type none"),
        ("beuler-no-stol", "-da_grid_x 100 -ts_adapt_type none -snes_stol 0"),
        ("beuler-fine", "-da_grid_x 4000 -snes_stol 0 -snes_atol 1e-6"))}}


@dataclass(frozen=True)
class Case:
    program: str  # such as ts/tutorials/ex10
    suffix: str
    arguments: tuple[str, ...]
    ranks: int = 1
    files: tuple[str, ...] = ()  # that it reads from its working folder

    @property
    def name(self) -> str:
        return f"{self.program.removeprefix('ts/')}:{self.suffix}"


@dataclass
class Block:
    """A `test`, `testset` or `build` entry."""

    kind: str
    indent: int
    keys: dict[str, str] = field(default_factory=dict)
    children: list["Block"] = field(default_factory=list)


def read_blocks(source: str) -> list[Block]:
    match = re.search(r"/\*TEST(.*?)TEST\*/", source, re.DOTALL)
    stack = [Block("", -1)]
    for line in (match[1] if match else "").replace("\\\n", " ").expandtabs().splitlines():
        entry = re.match(r"(\s*)(\w+):(.*)", line.split("#")[0])
        if entry is None:
            continue
        indent, key, value = len(entry[1]), entry[2], entry[3].strip()
        while indent <= stack[-1].indent:
            stack.pop()
        if key in ("test", "testset", "build"):
            stack[-1].children.append(Block(key, indent))
            stack.append(stack[-1].children[-1])
        else:
            stack[-1].keys[key] = f"{stack[-1].keys.get(key, '')} {value}".strip()
    return stack[0].children


def tests_in(block: Block, inherited: dict[str, str]) -> Iterator[dict[str, str]]:
    keys = {**inherited, **block.keys}
    for key in inherited.keys() & block.keys.keys() & {"args", "requires", "suffix"}:
        keys[key] = f"{inherited[key]}{'_' if key == 'suffix' else ' '}{block.keys[key]}"
    if not block.children:
        yield keys
    for child in block.children:
        yield from tests_in(child, keys)


def expand(text: str) -> list[str]:
    """Every combination of the choices in loops such as {{1 2}separate output}."""
    parts = re.split(r"\{\{(.*?)\}[^}]*\}", text)
    choices = [part.split() if place % 2 else [part] for place, part in enumerate(parts)]
    return ["".join(combination) for combination in itertools.product(*choices)]


def essential(text: str) -> tuple[str, ...]:
    options: list[list[str]] = [[]]
    for word in shlex.split(text):
        if re.match(r"-[A-Za-z]", word):
            options.append([])
        options[-1].append(word)
    return tuple(word for option in options if not DROPPED.search(" ".join(option)) for word in option)


def requirement_test(petscconf: str) -> Callable[[str], bool]:
    """Judges words of `requires`, such as hypre, !single and defined(PETSC_USE_DEBUG)."""
    defined = set(re.findall(r"#define (\w+)", petscconf))

    def met(word: str) -> bool:
        name = word.lstrip("!").removeprefix("defined(").removesuffix(")").upper()
        found = any(f"{start}{name}" in defined for start in ("", "PETSC_HAVE_", "PETSC_USE_", "PETSC_USE_REAL_"))
        return found != word.startswith("!")

    return met


def cases_in(program: str, source: str, met: Callable[[str], bool]) -> list[Case]:
    """The runs that this PETSc can do, less those that differ from an earlier one only in their output."""
    blocks = read_blocks(source)
    needs = " ".join(block.keys.get("requires", "") for block in blocks if block.kind == "build")
    tests = [keys for block in blocks if block.kind != "build" for keys in tests_in(block, {})]
    cases: dict[tuple[tuple[str, ...], int], Case] = {}
    for place, keys in enumerate(tests, 1):
        if "TODO" in keys or not all(map(met, f"{needs} {keys.get('requires', '')}".split())):
            continue
        variants = list(itertools.product(expand(keys.get("args", "")), expand(keys.get("nsize", "1"))))
        for number, (text, size) in enumerate(variants, 1):
            arguments, ranks = essential(text), min(int(size), MOST_RANKS)
            suffix = keys.get("suffix", f"#{place}") + (f".{number}" if len(variants) > 1 else "")
            cases.setdefault((arguments, ranks),
                             Case(program, suffix, arguments, ranks, tuple(keys.get("localrunfiles", "").split())))
    return list(cases.values())


def spread(cases: list[Case], most: int) -> list[Case]:
    return cases if len(cases) <= most else [cases[place * len(cases) // most] for place in range(most)]


def all_cases(folder: Path, petscconf: str, most: int) -> Iterator[Case]:
    """Up to `most` cases from each C program under PETSc's src `folder`."""
    met = requirement_test(petscconf)
    for path in (path for name in FOLDERS for path in sorted((folder / name).rglob("*.c"))):
        program = str(path.relative_to(folder).with_suffix(""))
        source = path.read_text(errors="replace")
        if "TSSolve(" in source:
            yield from spread(cases_in(program, source, met), most)
        for suffix, options in FURTHER.get(program, {}).items():
            yield Case(program, suffix, tuple(options.split()))
