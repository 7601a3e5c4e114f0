"""What needs a process of its own: loading, lifetimes, output at exit, and errors after which PETSc leaks."""
import re

import pytest

SNES = ("-snes_type", "newtonpod")
WATCHED = (*SNES, "-snes_newtonpod_monitor")
KSP = ("-ksp_type", "newtonpod")


def reduced_steps(output):
    return len(re.findall(r"newtonpod +(predict|reduced)", output))


def test_ways_to_load(build, host):
    for load in [("-dll_prepend", build.library), ("-dll_append", build.library.resolve()),
                 ("-dll_append", build.library.with_suffix(""))]:
        assert reduced_steps(host(*WATCHED, load=load).stdout) > 0
    assert reduced_steps(host(*WATCHED, load=(), env={"PETSC_OPTIONS": f"-dll_append {build.library}"}).stdout) > 0


@pytest.mark.parametrize("options", [(), ("-own_slepc",)])
def test_two_lives_of_petsc_are_alike_and_leak_nothing(host, options):
    result = host(*WATCHED, *KSP, *options, "-cycles", 2, "-malloc_dump")
    lines = result.stdout.splitlines()
    assert reduced_steps(result.stdout) > 0
    assert lines[:len(lines) // 2] == lines[len(lines) // 2:]
    assert "bytes" not in result.stdout + result.stderr


def test_slepc_starts_without_the_other_ranks(host):
    assert reduced_steps(host(*WATCHED, "-first_rank", "-log_view", ranks=2).stdout) > 0


@pytest.mark.parametrize("options", [(), ("-snes_newtonpod_algorithm", "ritschel"), ("-ksp_type", "preonly"), KSP])
def test_no_floating_point_exception(host, options):
    assert reduced_steps(host(*WATCHED, *options, "-fp_trap").stdout) > 0


@pytest.mark.parametrize("solver", [SNES, KSP])
def test_citation_and_log_events(host, solver):
    output = host(*solver, "-citations", "-log_view").stdout
    assert len(re.findall(r"author *=.*Ritschel", output)) == 1
    assert len(re.findall(r"^NewtonPOD\w+ +[1-9]", output, re.MULTILINE)) >= 2


def test_help_lists_every_option(host):
    output = host(*SNES, *KSP, "-help").stdout
    for name in ("algorithm", "window", "warmup", "cutoff", "snapshots", "projection", "jacobian", "switch_tolerance",
                 "rescue", "iterate", "verify", "monitor"):
        assert f"-snes_newtonpod_{name}" in output
    for name in "window cutoff monitor".split():
        assert f"-ksp_newtonpod_{name}" in output


def test_monitors_write_to_files(host, tmp_path):
    steps, solves = tmp_path / "steps.txt", tmp_path / "solves.txt"
    host(*SNES, *KSP, "-snes_newtonpod_monitor", f":{steps}", "-ksp_newtonpod_monitor", f":{solves}", ranks=2)
    assert len(re.findall("full|check", steps.read_text())) == len(solves.read_text().splitlines()) > 0


@pytest.mark.parametrize("option, value, allowed", [
    ("-snes_newtonpod_algorithm", "fastest", "adaptive.*ritschel"),
    ("-snes_newtonpod_snapshots", "all", "states.*increments"),
    ("-snes_newtonpod_projection", "petrov", "galerkin.*least_squares"),
    ("-snes_newtonpod_jacobian", "never", "fresh.*reuse"),
    ("-snes_newtonpod_window", "257", "256"),
    ("-snes_newtonpod_window", "many", "whole number"),
    ("-snes_newtonpod_warmup", "-7", "0|negative"),
    ("-snes_newtonpod_cutoff", "2", "0.*1"),
    ("-snes_newtonpod_switch_tolerance", "-0.5", "0|negative|positive"),
    ("-snes_newtonpod_rescue", "perhaps", "true|logical"),
    ("-snes_newtonpod_iterate", "twice", "true|logical"),
    ("-ksp_newtonpod_window", "-7", "256"),
    ("-ksp_newtonpod_cutoff", "small", "0.*1|number"),
])
def test_bad_value_names_the_option_and_what_it_allows(host, option, value, allowed):
    result = host(*SNES, *KSP, option, value, check=False)
    assert result.returncode != 0
    message = result.stderr.split("See https://petsc.org")[0].replace("[0]PETSC ERROR:", "")
    assert option[1:] in message
    assert re.search(allowed, message.replace(value, ""), re.IGNORECASE | re.DOTALL), message
