"""Rock files and the synthetic field, through the reservoir program on several ranks."""
import lzma
import os

import h5py
import numpy as np
import pytest

MILLIDARCY = 9.869233e-16
GOOD = "DIMENS\n 4 3 1 /\nPERMX\n 12*100 /\nPORO\n 12*0.2 /\n"


@pytest.fixture
def rock_of(build, run, tmp_path):
    def simulate(*options, ranks):
        run(build.program("reservoir"), "-ts_max_steps", 1, "-reservoir_output", "out.h5", *options, ranks=ranks)
        with h5py.File(tmp_path / "out.h5") as file:
            return file["rock/porosity"][()], file["rock/permeability"][()]
    return simulate


def test_the_synthetic_field_is_the_same_on_any_number_of_ranks(rock_of):
    serial, parallel = (rock_of("-reservoir_grid", "9,8,3", ranks=ranks) for ranks in (1, 3))
    assert len(np.unique(serial[1][..., 0])) == 9 * 8 * 3
    for one, other in zip(serial, parallel):
        np.testing.assert_array_equal(one, other)


def test_a_box_of_spe10(rock_of, data, tmp_path):
    expected = []
    for name in ("spe_phi.dat", "spe_perm.dat"):
        content = lzma.decompress((data / "spe10" / f"{name}.xz").read_bytes())
        (tmp_path / name).write_bytes(content)
        expected.append(np.fromstring(content, sep=" ").reshape(-1, 85, 220, 60)[:, 83:85, 100:107, 54:60])
    porosity, permeability = rock_of("-reservoir_rock", "spe_perm.dat,spe_phi.dat", "-reservoir_origin", "55,101,84",
                                     "-reservoir_grid", "6,7,2", ranks=2)
    np.testing.assert_array_equal(porosity, np.maximum(expected[0][0], 0.001))
    np.testing.assert_allclose(permeability, np.moveaxis(expected[1], 0, -1) * MILLIDARCY, rtol=1e-14)


@pytest.mark.parametrize("content, message", [
    (GOOD.replace("0.2", "0,2"), "bad.grdecl:6: PORO: '0,2' has a comma"),
    (GOOD + "INCLUDE\n './bad.grdecl' /\n", "bad.grdecl:8: circular INCLUDE"),
    (GOOD + "ACTNUM\n 11*1\n 0 /\n", "bad.grdecl:9: ACTNUM makes cell (4, 3, 1) of the field inactive"),
    (None, "bad.grdecl: cannot open the rock file: it is not a regular file"),
], ids=["comma", "circle", "well", "pipe"])
def test_a_bad_file_ends_every_rank_with_one_message(build, run, tmp_path, content, message):
    if content is None:
        os.mkfifo(tmp_path / "bad.grdecl")
    else:
        (tmp_path / "bad.grdecl").write_text(content)
    (tmp_path / "wells.txt").write_text("0 4 3 1 0.1 0 0 1\n")
    result = run(build.program("reservoir"), "-reservoir_rock", "bad.grdecl", "-reservoir_wells", "wells.txt", ranks=3,
                 check=False, timeout=60)
    assert result.returncode == 1
    assert result.stderr.count(message) == 1, result.stderr
