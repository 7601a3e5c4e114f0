"""The Eclipse reader against OPM's parser, on seeded random decks and on published files."""
import random

import numpy as np
import pytest

parser = pytest.importorskip("opm.io.parser", reason="OPM's parser (python3-opm-common) is not installed")
ecl_state = pytest.importorskip("opm.io.ecl_state")

PROPERTIES = ["PORO", "PERMX", "PERMY", "PERMZ"]
FACTORS = ["NTG", "MULTPV", "MULTX", "MULTY", "MULTZ"]
COLUMNS = ["active", *PROPERTIES, "depth", *FACTORS]


@pytest.fixture
def compare_file(build, run):
    def compare_path(path):
        lines = run(build.folder / "tests/rock/dump_rock", path).stdout.splitlines()
        dx, dy, dz = (np.array(line.split(), float) for line in lines[1:4])
        volumes = np.einsum("k,j,i->kji", dz, dy, dx).ravel()
        ours = dict(zip(COLUMNS, np.loadtxt(lines[4:], ndmin=2).T))
        ours["PORV"] = volumes * ours["PORO"] * ours["NTG"] * ours["MULTPV"]

        state = ecl_state.EclipseState(parser.Parser().parse(str(path)))
        grid, properties = state.grid(), state.field_props()
        assert [int(n) for n in lines[0].split()] == [grid.nx, grid.ny, grid.nz]
        np.testing.assert_allclose(volumes, grid.getCellVolume(), rtol=1e-8)
        np.testing.assert_allclose(ours["depth"], grid.getCellDepth(), rtol=1e-10)
        # OPM lists active cells only, and has more digits in its millidarcy.
        for name in ["PORV", *PROPERTIES, *(name for name in FACTORS if name in properties)]:
            np.testing.assert_allclose(ours[name][ours["active"] == 1], properties[name], rtol=1e-7, err_msg=name)
    return compare_path


@pytest.fixture
def compare(compare_file, tmp_path):
    def compare_deck(size, units, grid):
        path = tmp_path / "CASE.DATA"
        path.write_text(f"RUNSPEC\nDIMENS\n {size[0]} {size[1]} {size[2]} /\n{units}\nGRID\n{grid}\n")
        compare_file(path)
    return compare_deck


def array(rng, keyword, count, low, high):
    """A keyword with its values in mixed spellings, repeat counts, line breaks and comments."""
    text = f"{keyword}\n"
    while count > 0:
        repeat, value = rng.randint(1, min(count, 3)), rng.uniform(low, high)
        number = rng.choice([f"{value:.4f}", f"{value:.5e}", f"{value:.5E}".replace("E", "D")])
        text += (f"{repeat}*{number}" if repeat > 1 else number) + rng.choice([" ", "\t", "\n", " -- 1 2 /\n"])
        count -= repeat
    return text + "/\n"


def box(rng, size):
    """Its six limits, and its number of cells."""
    ranges = [sorted(rng.choices(range(1, n + 1), k=2)) for n in size]
    return " ".join(f"{low} {high}" for low, high in ranges), int(np.prod([high - low + 1 for low, high in ranges]))


def operation(rng, size):
    keyword = rng.choice(["EQUALS", "MULTIPLY", "ADD", "COPY"])
    text = f"{keyword}\n"
    for _ in range(rng.randint(1, 3)):
        source, target = rng.sample(PROPERTIES[1:], 2)
        operands = f"{source} '{target}'" if keyword == "COPY" else f"'{target}' {rng.uniform(0.1, 3):.3f}"
        text += f" {operands} {rng.choice(['', box(rng, size)[0]])} /\n"
    return text + "/\n"


def region_operation(rng):
    keyword = rng.choice(["EQUALREG", "MULTIREG", "ADDREG", "COPYREG"])
    source, target = rng.sample(rng.choice([PROPERTIES[1:], FACTORS[:-1]]), 2)  # OPM has none for MULTZ
    operands = f"{source} {target}" if keyword == "COPYREG" else f"{target} {rng.uniform(0.1, 1):.3f}"
    return f"{keyword}\n {operands} {rng.randint(1, 3)} {rng.choice(['F', 'M', 'O', ''])} /\n/\n"


@pytest.mark.parametrize("seed", range(30))
def test_random_deck(compare, tmp_path, seed):
    rng = random.Random(seed)
    size = [rng.randint(1, 5) for _ in range(3)]
    layer, cells = size[0] * size[1], int(np.prod(size))
    (tmp_path / "k.inc").write_text("".join(array(rng, name, cells, 0.01, 900) for name in PROPERTIES[1:]))
    dx = " ".join(str(rng.randint(1, 50)) for _ in range(size[0]))
    dz = " ".join(f"{layer}*{rng.randint(1, 9)}" for _ in range(size[2]))
    grid = "DX\n" + f"{dx}\n" * (cells // size[0]) + f"/\nDY\n {cells}*7.5 /\nDZ\n {dz} /\n"
    grid += array(rng, "TOPS", layer, 900, 950) + "".join(array(rng, name, cells, 0.1, 1) for name in FACTORS)
    for name in ("FLUXNUM", "MULTNUM", "OPERNUM"):
        grid += f"{name}\n {' '.join(rng.choices('123', k=cells))} /\n"
    grid += "INCLUDE\n 'k.inc' /\n" + array(rng, "PORO", cells, 0.05, 0.4)
    grid += "ACTNUM\n 1 " + " ".join(rng.choices("0111", k=cells - 1)) + " /\n"
    for _ in range(4):
        limits, count = box(rng, size)
        inside = array(rng, rng.choice(PROPERTIES), count, 0.05, 0.4) + operation(rng, size)
        grid += rng.choice([operation(rng, size), f"BOX\n {limits} /\n{inside}ENDBOX\n"]) + region_operation(rng)
    compare(size, rng.choice(["METRIC", "FIELD", "GRIDOPTS\n YES 3 /"]), grid)


@pytest.mark.parametrize("seed", range(5))
def test_random_corner_points(compare, seed):
    """A turned lattice, with layers that dip and fold."""
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 5, 3)
    x, y, z = (np.cumsum(rng.uniform(5, 30, n + 1)) for n in size)
    points = np.add.outer(1j * y, x) * np.exp(1j * rng.uniform(0, 6)) + (4000 + 6000j)
    pillars = [(point.real, point.imag, depth) for point in points.ravel() for depth in (0, 2000)]
    corners = np.add.outer(z, rng.uniform(1000, 1020, points.shape))
    for axis in range(3):
        corners = np.delete(corners.repeat(2, axis), [0, -1], axis)
    grid = "".join(f"{name}\n" + "\n".join(map(str, np.ravel(values))) + " /\n"
                   for name, values in dict(COORD=pillars, ZCORN=corners).items())
    compare(size, "FIELD", grid + "".join(f"{name}\n {size.prod()}*0.2 /\n" for name in PROPERTIES))


@pytest.mark.parametrize("name", ["spe1/SPE1CASE1.DATA", "spe9/SPE9.DATA"])
def test_published_deck(compare_file, data, name):
    compare_file(data / "decks" / name)


@pytest.mark.parametrize("name, size", [("SPE9_PERMVALUES.DATA", (24, 25, 15)), ("PERM_SPE10MODEL1.INC", (100, 1, 20))])
def test_published_file(compare, data, tmp_path, name, size):
    (tmp_path / name).symlink_to(data.resolve() / "grdecl" / name)
    cells = int(np.prod(size))
    uniform = "".join(f"{key}\n {cells}*{value} /\n" for key, value in dict(DX=25, DY=30, DZ=2.5, PORO=0.2).items())
    compare(size, "FIELD", f"{uniform}TOPS\n {size[0] * size[1]}*0 /\nINCLUDE\n '{name}' /")
