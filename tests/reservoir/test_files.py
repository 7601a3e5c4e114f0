"""Results, checkpoints and restarts, and what is left of them after a failure."""
import os
import resource
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest

SMALL = "-reservoir_grid 12,9,1"
BOX = "-reservoir_rock_dims 5,4,3 -ts_max_time 3"
UNITS = {"time": "day", "moles": "mol", "pressure": "Pa", "oil_saturation": "1", "rock/porosity": "1",
         "rock/permeability": "m2", "rock/active": "1", "grid/x": "m", "grid/y": "m", "grid/z": "m",
         "grid/depth": "m", "rock/pore_volume": "m3", "rock/transmissibility": "m3"}


def test_the_result_file_is_as_documented_on_any_number_of_ranks(reservoir, tmp_path):
    reservoir(BOX, "-reservoir_output serial.h5")
    outcome = reservoir(BOX, "-reservoir_output parallel.h5", ranks=3)
    with h5py.File(tmp_path / "serial.h5") as serial, h5py.File(tmp_path / "parallel.h5") as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == (b"newtonpod reservoir results", 1)
        assert file.attrs["rock"].startswith(b"synthetic")
        for name, units in UNITS.items():
            assert file[name].attrs["units"].decode() == units
            np.testing.assert_allclose(file[name], serial[name], rtol=1e-4)
        np.testing.assert_allclose(file["time"], [0, 1, 2, 3])
        np.testing.assert_allclose(file["grid/z"], 0.6096 * np.arange(4))
        np.testing.assert_array_equal(file["moles"][-1], outcome.moles.reshape(3, 4, 5, 4))
        np.testing.assert_allclose(file["pressure"][0], 15e6)
        assert file["pressure"][-1].max() / 1e6 == pytest.approx(outcome["highest pressure MPa"], abs=1e-6)
        pores = file["rock/porosity"][:] * 6.096 * 3.048 * 0.6096
        np.testing.assert_allclose(file["oil_saturation"], 1 - file["moles"][..., 0] * 18.015e-3 / 983.2 / pores)


def test_inactive_cells_hold_nothing_and_pass_nothing(reservoir, tmp_path):
    (tmp_path / "wall.grdecl").write_text("DIMENS\n5 1 1 /\nPORO\n5*0.2 /\nPERMX\n5*100 /\nACTNUM\n1 1 0 1 1 /\n")
    (tmp_path / "wells.txt").write_text("0 1 1 1 0.001 0 0 1\n")
    outcome = reservoir("-reservoir_rock wall.grdecl -reservoir_wells wells.txt -reservoir_output out.h5 -pc_type cpr")
    with h5py.File(tmp_path / "out.h5") as file:
        pressure = file["pressure"][-1].ravel()
    assert pressure[1] > 15.1e6 and np.isnan(pressure[2]) and pressure[3] == pytest.approx(15e6)
    assert np.abs(outcome.moles[2]).max() < 1e-9


@pytest.mark.parametrize("case", ["short", "long -ts_max_time 60"])
def test_a_restart_on_other_ranks_ends_where_one_run_does(reservoir, tmp_path, case):
    (tmp_path / "wells.txt").write_text("0 1 1 1 0.1 0 0 1\n1.05 1 1 1 0.2 0 0 1\n6.5 12 9 1 0.1 0.5 0 0.5\n")
    options = (SMALL, "-pc_type cpr -reservoir_wells wells.txt -reservoir_case", case)
    whole = reservoir(*options)
    first = reservoir(*options, "-ts_max_steps 25 -reservoir_checkpoint saved.h5", ranks=2)
    rest = reservoir(*options, "-reservoir_restart saved.h5 -reservoir_checkpoint saved.h5", ranks=3)
    assert first["steps"] == 25 and rest["steps"] == whole["steps"] - 25 > 0
    assert rest.distance(whole) < 0.02 and rest.imbalance < 1e-6
    compared = reservoir(*options, "-ts_max_steps 25 -reservoir_compare saved.h5")
    assert compared["largest difference mol"] == pytest.approx(compared.distance(rest), rel=0.01)


def kill(process):
    process.kill()


def fill_the_disk(process):
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (6000, 6000))


@pytest.mark.parametrize("mishap, delay", [(kill, 0), (kill, 0.03), (kill, 0.1), (fill_the_disk, 0.05)])
def test_a_mishap_leaves_the_last_checkpoint_and_an_earlier_result(build, reservoir, tmp_path, mishap, delay):
    steady = f"{SMALL} -reservoir_well_rate 0.001 -ts_dt 0.01"
    (tmp_path / "out.h5").write_text("earlier")
    options = f"{steady} -ts_max_time 1000 -reservoir_output out.h5 -reservoir_output_interval 1000"
    command = [build.program("reservoir"), *options.split(), "-reservoir_checkpoint", "saved.h5",
               "-reservoir_checkpoint_interval", "1"]
    # Python ignores SIGXFSZ. A child that does too sees its writes fail, as on a full disk.
    with subprocess.Popen(command, cwd=tmp_path, env=build.environment(), restore_signals=False,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            while process.poll() is None and not (tmp_path / "saved.h5").exists():
                time.sleep(0.01)
            time.sleep(delay)
            mishap(process)
            complaint = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert process.returncode == (-signal.SIGKILL if mishap is kill else 1)
    assert mishap is kill or "reservoir: saved.h5.partial" in complaint
    assert (tmp_path / "out.h5").read_text() == "earlier"
    with h5py.File(tmp_path / "saved.h5") as file:
        steps = int(file["steps"][()])
    options = (steady, "-ts_max_steps", steps + 2)
    assert reservoir(*options, "-reservoir_restart saved.h5").distance(reservoir(*options)) < 1e-3


@pytest.mark.parametrize("frames", [3, 9], ids=["midway", "at the end"])
def test_a_quota_leaves_the_results_so_far(build, reservoir, tmp_path, frames):
    options = "-reservoir_grid 30,20,1 -pc_type cpr -reservoir_wells wells.txt -reservoir_output out.h5"
    (tmp_path / "wells.txt").write_text("0 1 1 1 0.1 0 0 1\n")
    reservoir(options)
    earlier = (tmp_path / "out.h5").read_bytes()
    with h5py.File(tmp_path / "out.h5") as file:
        moles = file["moles"][:frames]
        quota = len(earlier) - 1
        if frames < len(file["time"]):
            quota = file["moles"].id.get_chunk_info(frames).byte_offset + 100

    # MPI needs large files to start, so the run waits for its wells until the quota is set.
    os.mkfifo(tmp_path / "pipe")
    command = [build.program("reservoir"), *options.replace("wells.txt", "pipe").split()]
    with subprocess.Popen(command, cwd=tmp_path, env=build.environment(), restore_signals=False,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        with open(tmp_path / "pipe", "w") as pipe:
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (quota, quota))
            pipe.write((tmp_path / "wells.txt").read_text())
        complaint = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and "full" in complaint, complaint
    assert (tmp_path / "out.h5").read_bytes() == earlier
    with h5py.File(tmp_path / "out.h5.partial") as file:
        assert len(file["time"]) == frames
        np.testing.assert_array_equal(file["moles"], moles)


@pytest.mark.parametrize("fault", ["-reservoir_rock missing.grdecl", "-pc_type nonsense", "-snes_max_it 0",
                                   "-reservoir_restart missing.h5", "-reservoir_checkpoint missing/saved.h5"])
def test_a_run_that_fails_to_start_destroys_nothing(refusal, tmp_path, fault):
    earlier = [tmp_path / name for name in ("out.h5", "out.h5.partial", "out.xmf", "saved.h5")]
    for path in earlier:
        path.write_text("earlier")
    refusal(SMALL, "-reservoir_output out.h5 -reservoir_checkpoint saved.h5", fault)
    assert all(path.read_text() == "earlier" for path in earlier)


def test_a_checkpoint_that_does_not_fit_is_refused(reservoir, refusal, tmp_path):
    reservoir(SMALL, "-ts_max_steps 1 -reservoir_checkpoint saved.h5 -reservoir_output out.h5")
    (tmp_path / "cut.h5").write_bytes((tmp_path / "saved.h5").read_bytes()[:3000])
    assert "not a complete one" in refusal(SMALL, "-reservoir_restart cut.h5", ranks=2)
    assert "not a newtonpod reservoir checkpoint" in refusal(SMALL, "-reservoir_restart out.h5")
    assert "another grid" in refusal("-reservoir_grid 9,12,1 -reservoir_restart saved.h5")
    assert "pore volumes" in refusal(SMALL, "-reservoir_rock_seed 5 -reservoir_restart saved.h5", ranks=2)
    assert "new name" in refusal(SMALL, "-reservoir_restart saved.h5 -reservoir_output out.h5")
    os.mkfifo(tmp_path / "pipe")
    assert "not a regular file" in refusal(SMALL, "-reservoir_restart pipe")
    for version in (0, 2):
        with h5py.File(tmp_path / "saved.h5", "r+") as file:
            file.attrs["format_version"] = version
        assert f"format version is {version}" in refusal(SMALL, "-reservoir_restart saved.h5")


def test_one_wrong_bit_in_a_checkpoint_is_noticed(reservoir, refusal, tmp_path):
    reservoir(SMALL, "-ts_max_steps 1 -reservoir_checkpoint saved.h5")
    with h5py.File(tmp_path / "saved.h5") as file:
        places = [file[name].id.get_offset() + file[name].nbytes - 8 for name in ("moles", "time", "expected_moles")]
        places.append(h5py.h5o.get_info(file["moles"].id).addr + 20)
    for place, ranks in zip(places, (2, 1, 1, 2)):
        content = bytearray((tmp_path / "saved.h5").read_bytes())
        content[place] ^= 1
        (tmp_path / "flipped.h5").write_bytes(content)
        assert "damaged" in refusal(SMALL, "-reservoir_restart flipped.h5", ranks=ranks)
