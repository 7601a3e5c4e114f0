"""No argument is dropped in silence, and no input is overwritten."""
import os
import pathlib
import re

import pytest

ROCK = "DIMENS\n 3 2 2 /\nPERMX\n 12*80 /\nINCLUDE\n pores.inc /\n"
QUICK = "-reservoir_rock rock.inc -ts_max_steps 1"


@pytest.fixture(autouse=True)
def inputs(tmp_path):
    files = {"rock.inc": ROCK, "pores.inc": "PORO\n 12*0.2 /\n", "wells.txt": "0 1 1 1 0.01 0 0 1\n",
             "run.options": "-ts_max_steps 1\n"}
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    yield
    assert files == {name: (tmp_path / name).read_text() for name in files}


@pytest.mark.parametrize("arguments, advice", [
    ("rock.inc", "write -reservoir_rock rock.inc"),
    ("-reservoir_rock rock.inc pores.inc", "-reservoir_rock rock.inc,pores.inc"),
    ("-reservoir_rock rock.inc, pores.inc", "-reservoir_rock rock.inc,pores.inc"),
    ("-reservoir_rock rock.inc -reservoir_rock pores.inc", "write -reservoir_rock rock.inc,pores.inc"),
    ("-reservoir_wells wells.txt -reservoir_wells more.txt", "wells.txt and more.txt into one file"),
    ("-pc_type cpr rock.inc", "write -reservoir_rock rock.inc"),
    ("-reservoir_grid 3 2 1", "-reservoir_grid 3,2,1"),
    ("-reservoir_progress rock.inc", '-reservoir_progress takes 1, 0 or no value, not "rock.inc"'),
    ("--reservoir_rock=rock.inc", "as in -reservoir_rock rock.inc"),
    ("reservoir_rock rock.inc", "write -reservoir_rock"),
    ("\N{EN DASH}reservoir_rock rock.inc", "a plain '-'"),
])
def test_a_word_that_would_be_dropped_is_refused_with_the_right_spelling(refusal, arguments, advice):
    assert advice in refusal(arguments)


@pytest.mark.parametrize("arguments, warning", [
    ("-snes_typ newtonls", "-snes_typ was not used"),
    ("-resevoir_output out.h5", "-resevoir_output is not used"),
    ("-pc_cpr_lag 20", "-pc_cpr_lag was not used"),
    ("-pc_type lu -pc_type cpr", "-pc_type is given twice: 'cpr' replaces 'lu'"),
    ("-ts_max_time", "-ts_max_time has no value"),
    ("-reservoir_output_interval 2", "no effect without -reservoir_output"),
])
def test_an_option_without_effect_gets_one_warning(reservoir, arguments, warning):
    outcome = reservoir(QUICK, arguments, ranks=2)
    assert outcome["steps"] == 1 and len(outcome.warnings) == 1 and warning in outcome.warnings[0]


def test_options_files_and_the_environment_are_held_to_the_same_rules(reservoir, refusal, tmp_path):
    (tmp_path / "twice.options").write_text("-reservoir_rock rock.inc\r\n-reservoir_rock pores.inc # the edits\r\n")
    assert "twice in twice.options; to read both" in refusal("-options_file twice.options", ranks=2)
    (tmp_path / "usual.options").write_text('# -ts_dt 1 2\n-reservoir_rock "my rock.inc"\n-ts_max_steps 5\n')
    outcome = reservoir("-options_file usual.options", QUICK, ranks=2)
    assert outcome.warnings == ["-reservoir_rock rock.inc replaces my rock.inc from usual.options"]
    stray = {"PETSC_OPTIONS": "-reservoir_rock rock.inc pores.inc"}
    assert "'pores.inc' in PETSC_OPTIONS belongs to no option" in refusal(env=stray)


def test_options_that_are_read_late_get_no_warning(reservoir):
    assert not reservoir(QUICK, "-pc_type cpr -pc_cpr_lag 2 -cpr_pressure_pc_type lu -ksp_converged_reason -ts_view",
                         "-log_view -memory_view -options_left -options_view -malloc_dump -objects_dump").warnings


@pytest.mark.parametrize("option, expected", [("--help", "-help "), ("-h", "Usage:"), ("--version", "newtonpod")])
def test_help_and_version_print_once_and_exit(build, run, tmp_path, option, expected):
    text = run(build.program("reservoir"), "-reservoir_output", "out.h5", option, ranks=2).stdout
    lines = text.splitlines()
    assert expected in text and lines.count(lines[0]) == 1 and len(lines) <= 50 and max(map(len, lines)) <= 100
    assert "solver:" not in text and not (tmp_path / "out.h5").exists()
    assert option != "--version" or build.version in text


def test_cpr_is_viewed_under_its_own_name(reservoir):
    text = reservoir(QUICK, "-pc_type cpr -pc_cpr_lag 3 -cpr_smoother_pc_type jacobi -ts_view").text
    assert all(part in text for part in ("type: cpr", "lag 3, pressure set-ups", "(cpr_pressure_)", "(cpr_smoother_)"))


def test_petsc_help_lists_the_options_of_cpr(build, run):
    text = run(build.program("reservoir"), "-reservoir_grid", "2,2", "-help").stdout
    listed = set(re.findall(r"^  (-\w+):? <", text, re.MULTILINE))
    assert listed >= {"-pc_cpr_lag", "-cpr_pressure_pc_type", "-cpr_smoother_pc_type"}


@pytest.mark.parametrize("output", ["-reservoir_output", "-reservoir_checkpoint"])
@pytest.mark.parametrize("name", ["./rock.inc", "pores.inc", "wells.txt", "run.options"])
def test_an_input_is_no_output(refusal, output, name):
    message = refusal("-reservoir_rock rock.inc -reservoir_wells wells.txt -options_file run.options", output, name)
    assert f"{output} would overwrite {os.path.basename(name)}" in message


@pytest.mark.parametrize("link, name", [(os.symlink, "out.h5.partial"), (os.link, "out.xmf.partial")])
def test_an_input_is_no_draft_or_companion_under_another_name(refusal, tmp_path, link, name):
    link(tmp_path / "pores.inc", tmp_path / name)
    assert "would overwrite pores.inc" in refusal(QUICK, "-reservoir_output out.h5", ranks=2)


def test_an_options_file_is_an_input_however_it_is_named(refusal, tmp_path):
    (tmp_path / "outer.options").write_text("-options_file run.options\n")
    assert "would overwrite run.options" in refusal(QUICK, "-options_file outer.options -reservoir_output run.options")
    (tmp_path / "petscrc").write_text("-ts_dt 1\n")
    assert "would overwrite petscrc" in refusal(QUICK, "-reservoir_output petscrc")
    named = {"PETSC_OPTIONS": "-options_file run.options"}
    assert "would overwrite run.options" in refusal(QUICK, "-reservoir_checkpoint run.options", env=named)


@pytest.mark.parametrize("option, value", [
    ("-ts_view", "ascii:my rock.inc"), ("-ts_view", ":${WORKINGDIRECTORY}/rock.inc:ascii_info"),
    ("-ts_view", "draw:tikz:rock.inc"), ("-viewer_binary_filename", "rock.inc"), ("-citations", "rock.inc")])
def test_petsc_writes_no_input_under_any_spelling(refusal, tmp_path, option, value):
    os.link(tmp_path / "rock.inc", tmp_path / "my rock.inc")
    assert f"{option} would overwrite rock.inc" in refusal(QUICK, option, pathlib.PurePath(value))


def test_petsc_viewers_and_checkpoints_are_held_to_the_same_rule(reservoir, refusal):
    assert "-snes_monitor would overwrite rock.inc" in refusal(QUICK, "-snes_monitor ascii:rock.inc")
    reservoir(QUICK, "-reservoir_checkpoint saved.h5")
    for output in ("-reservoir_output", "-reservoir_checkpoint"):
        assert "which -reservoir_compare reads" in refusal(QUICK, "-reservoir_compare saved.h5", output, "saved.h5")
    assert "different files" in refusal(QUICK, "-reservoir_output out.h5 -reservoir_checkpoint out.xmf")
