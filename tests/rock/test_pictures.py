"""The XDMF file, read by the XDMF library, and the figures that reservoir-plot draws."""
import runpy
import shutil
import sys
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from matplotlib.image import imread

from support import harness

NAME = " R&D <5%> é run"
ROCK = ("DIMENS\n 4 3 2 /\nDXV\n 4 5 6 7 /\nPERMX\n" + " ".join(str(10 * n) for n in range(1, 25)) + " /\nPORO\n" +
        " ".join(f"0.{n}" for n in range(11, 35)) + " /\nCOPY\n PERMX PERMY /\n PERMX PERMZ /\n/\n"
        "MULTIPLY\n PERMY 2 /\n PERMZ 0.1 /\n/\nACTNUM\n 6*1 0 17*1 /\nTOPS\n" + " 500 501 502.25 503.75" * 3 + " /\n")


@pytest.fixture(scope="module")
def result(build, tmp_path_factory):
    """Seven steps on two ranks, in a folder that was moved afterwards."""
    folder = tmp_path_factory.mktemp("pictures") / "first"
    folder.mkdir()
    (folder / "$a_&_b_$.grdecl").write_text(ROCK)
    build.run(build.program("reservoir"), "-reservoir_rock", "$a_&_b_$.grdecl", "-ts_max_steps", 7,
              "-reservoir_output_interval", 0, "-reservoir_output", f"./{NAME}.h5", ranks=2, cwd=folder)
    return folder.rename(folder.with_name("moved&renamed")) / f"{NAME}.h5"


@pytest.fixture(scope="module")
def stored(result):
    with h5py.File(result) as file:
        return {name: file[name][()] for name in ("time", "pressure", "oil_saturation", "moles", "grid/x", "grid/y",
                                                  "grid/z", "rock/porosity", "rock/permeability", "rock/active",
                                                  "rock/pore_volume", "grid/depth")}


@pytest.fixture(scope="module")
def plot():
    return SimpleNamespace(**runpy.run_path(str(harness.SOURCE / "examples/reservoir/plot.py")))


def test_the_xdmf_library_reads_every_frame(build, run, result, stored):
    reader = build.folder / "tests/rock/dump_xdmf"
    if not reader.exists():
        pytest.skip("the XDMF library (libxdmf-dev) was not found")
    # Unlike ParaView, the bare library fails if the XDMF file's own path has a blank. The name inside is unchanged.
    output = run(reader, shutil.copy(result.with_suffix(".xmf"), result.with_name("copy.xmf"))).stdout
    frames = []
    for name, *values in map(str.split, output.splitlines()):
        if name == "time":
            frames.append({})
        frames[-1][name] = np.array(values, float)

    assert len(frames) == 8
    for n, frame in enumerate(frames):
        assert frame.pop("time") == pytest.approx(stored["time"][n], rel=1e-14)
        expected = {"pressure_Pa": stored["pressure"][n], "oil_saturation": stored["oil_saturation"][n],
                    "porosity": stored["rock/porosity"], "active": stored["rock/active"],
                    "pore_volume_m3": stored["rock/pore_volume"], "depth_m": stored["grid/depth"]}
        for m, axis in enumerate("xyz"):
            expected |= {axis: stored[f"grid/{axis}"], f"permeability_{axis}_m2": stored["rock/permeability"][..., m]}
        for m, component in enumerate(["water", "methane", "decane", "co2"]):
            expected[f"{component}_mol"] = stored["moles"][n, ..., m]
        np.testing.assert_equal(frame, {name: values.ravel() for name, values in expected.items()})


def test_a_name_that_xdmf_cannot_hold_keeps_its_result(build, run, tmp_path):
    outcome = run(build.program("reservoir"), "-reservoir_grid", "3,3", "-ts_max_steps", 1,
                  "-reservoir_output", "12:30.h5", ranks=1)
    assert "12:30.h5 gets no XDMF file" in outcome.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["12:30.h5"]


def test_one_command_draws_a_picture(build, run, result):
    run(build.program("reservoir-plot"), result, "--dpi", 50)
    pixels = imread(result.with_suffix(".png"))[..., :3]
    assert np.mean(np.ptp(pixels, axis=2) > 0.2) > 0.2  # the share that is coloured


@pytest.mark.parametrize("plane, cut, downwards", [
    ("k=1", lambda cells: cells[0], False),
    ("j=2", lambda cells: cells[:, 1], True),
    ("i=4", lambda cells: cells[:, :, 3], True),
])
def test_the_panels_show_the_stored_values(plot, result, stored, plane, cut, downwards):
    figure = plot.draw(plot.read_section(result, plot.Plane.parse(plane), [0.21, 0.7]))
    panels = {" ".join(axes.get_title().split()): axes for axes in figure.axes}
    fields = {"porosity": stored["rock/porosity"],
              "permeability along x (mD)": stored["rock/permeability"][..., 0] / 9.869233e-16}
    for day, frame in ((0.2, 2), (0.7, 7)):
        fields[f"oil saturation, day {day}"] = stored["oil_saturation"][frame]
        fields[f"pressure (MPa), day {day}"] = stored["pressure"][frame] / 1e6
    assert len(panels) == len(fields)
    for title, field in fields.items():
        axes = panels.get(title) or panels[title.replace(",", "")]
        mesh, expected = axes.collections[0], cut(np.where(stored["rock/active"] == 1, field, np.nan))
        np.testing.assert_array_equal(mesh.get_array().filled(np.nan).ravel(), expected.ravel())
        assert mesh.get_coordinates().shape[:2] == (expected.shape[0] + 1, expected.shape[1] + 1)
        assert axes.yaxis_inverted() == downwards and not axes.xaxis_inverted()
        if title.startswith("pressure"):
            assert mesh.get_clim() == (np.nanmin(expected), np.nanmax(expected))
    assert figure.axes[-1].get_xlabel() == ("y (m)" if plane == "i=4" else "x (m)")


def test_a_section_follows_the_dip(plot, result):
    across, depth = plot.read_section(result, plot.Plane.parse("j=1")).corners
    np.testing.assert_allclose(across[0], [0, 4, 9, 15, 22])
    np.testing.assert_allclose(depth[0], 500 + (across[0] - 2) * 0.227, atol=0.05)
    np.testing.assert_allclose(np.diff(depth, axis=0), 0.6096)


@pytest.mark.parametrize("arguments, message", [
    (["absent.h5"], "absent.h5: No such file"),
    (["text.h5"], "not an HDF5 file"),
    (["cut.h5"], "cannot draw cut.h5"),
    (["other.h5"], "not a result of the reservoir program"),
    (["future.h5"], "format version is 99"),
    (["good.h5", "--plane", "k=3"], "layer k = 3 is outside its grid of 4 x 3 x 2"),
    (["good.h5", "--plane", "k=0"], "a cell index from 1"),
    (["good.h5", "--days", "9"], "day 9 is outside its times"),
    (["good.h5", "-o", "good.h5"], "other than the result"),
    (["good.h5", "--days", "0", "-o", "absent/a.png"], "cannot write absent/a.png"),
])
def test_bad_input_is_named(plot, result, tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "text.h5").write_text("<Xdmf/>")
    (tmp_path / "cut.h5").write_bytes(result.read_bytes()[:3000])
    h5py.File("other.h5", "w").close()
    shutil.copy(result, "good.h5")
    with h5py.File(shutil.copy(result, "future.h5"), "r+") as file:
        file.attrs["format_version"] = 99
    monkeypatch.setattr(sys, "argv", ["reservoir-plot", *arguments])
    with pytest.raises(SystemExit) as stop:
        plot.main()
    assert stop.value.code and message in f"{stop.value.code} {capsys.readouterr().err}"
    assert (tmp_path / "good.h5").read_bytes() == result.read_bytes()
