"""The benchmark's own logic. No test here judges a time that was really measured."""
import json
import re
import sys

import numpy as np
import pytest

from benchmarks import contest, groups, runner, search, spaces, tables, targets
from benchmarks.cases import Agreement, Case, Cases
from benchmarks.results import Comparison, Entry, Results
from support.harness import SOURCE

CASE = Case("case", (), Agreement("absolute", 0.02))


def fake_run(seconds, answer=(1.0, 2.0)):
    return runner.Run(seconds, seconds, 0, np.array(answer), "")


def comparison(unknowns=1000, **seconds):
    return Comparison("case", unknowns, "absolute", {
        label.replace("_", " "): Entry("", [time], [time], 0, {}) for label, time in seconds.items()})


def test_contenders_take_turns_and_a_slow_one_runs_once():
    order = []

    def run(options):
        order.append(options)
        return fake_run({"slow": 10, "a": 1, "b": 2}[options])

    done = contest.compare(CASE, {"newtonls": "slow", "x": "a", "newtonpod": "b"}, run, contest.Repeats(3, 5))
    assert order == ["slow", "a", "b", "a", "b", "a", "b"]
    assert done.speedup() == 5


@pytest.mark.parametrize("wrong", [(1.0, 2.03), (1.0, float("nan")), (1.0,)])
def test_a_wrong_answer_fails_even_in_a_later_round(wrong):
    answers = iter([(1.0, 2.0), (1.0, 2.01), (1.0, 2.0), wrong])
    with pytest.raises(runner.RunFailed, match="with b: the answer"):
        contest.compare(CASE, {"x": "a", "y": "b"}, lambda _: fake_run(1, next(answers)), contest.Repeats(2, 5))


def test_search_finds_the_fastest_options_that_give_the_right_answer():
    cost = {"a1": 4, "a2": 2, "a3": 9, "b1": 3, "b2": 1, "wrong": 0}

    def run(options, limit):
        seconds = sum(cost[word] for word in options.split())
        if seconds > limit:
            raise runner.OutOfTime
        return fake_run(seconds, (9.0, 9.0) if "wrong" in options else (1.0, 2.0))

    record = search.search(CASE, {"a": ["a1", "a2", "a3"], "b": ["b1", "wrong", "b2"]}, run, None, 5)
    assert record.rivals(2) == ["a2 b2", "a2 b1"]
    assert (record.passes, record.settled) == (2, True)
    assert record.tried["a2 wrong"] == "failed"
    assert record.tried["a3 b1"].startswith("over")


def test_a_rival_that_was_never_searched_is_reported(build, tmp_path):
    plan = groups.Plan(Cases(build, tmp_path), groups.QUICK, {})
    assert len(list(groups.cpr(plan))) == 1
    results = Results("quick", "synthetic", {}, 12, unsearched={"cpr": plan.unsearched})
    assert "have not run: cpr." in tables.setting(results)


def test_recorded_winners_are_stock_options():
    for name, record in search.load().items():
        wanted = spaces.SEARCHES[name]
        assert record.finalists
        for choice in record.finalists:
            assert all(text in wanted.space[setting] for setting, text in choice.items())
            assert "newtonpod" not in search.options_of(choice)
            assert ("cpr" in search.options_of(choice)) == (name == "cpr")


def test_newtonpod_keeps_its_defaults_and_nobody_changes_the_tolerance(build, tmp_path):
    plan = groups.Plan(Cases(build, tmp_path), groups.FULL, search.load())
    assert plan.cases.short().title.startswith("synthetic")
    for name in groups.GROUPS.keys() - {"tutorials"}:
        for each in groups.GROUPS[name](plan):
            assert not re.search(r"_newtonpod_|-snes_lag|-ksp_[ar]tol|-ts_", each.contenders["newtonpod"])
            assert not re.search(r"-snes_[ars]tol", " ".join(each.contenders.values()))


def test_targets_are_judged_against_the_fastest_rival():
    results = Results("full", "SPE10", {}, 12, ["tuned", "tutorials"], {
        "tuned/first-1": comparison(tuned_1=5, tuned_2=4, any_preconditioner_1=3, newtonpod=2),
        "tutorials/a": comparison(newtonls=8, newtonpod=1), "tutorials/b": comparison(newtonls=1, newtonpod=2)})
    assert [(each.measured, each.met) for each in targets.targets(results)] == [
        (2, True), (1.5, False), (pytest.approx(2), False), (0.5, False)]


def test_own_time_leaves_out_callbacks_and_the_preconditioner(tmp_path):
    (tmp_path / "log").write_text("MatAssemblyEnd 64000000\nTSStep 1000000\nTSStep;SNESSolve;MatMult 2000000\n"
                                  "TSStep;SNESSolve;PCApply;MatMult 4000000\n"
                                  "TSStep;SNESSolve;SNESLineSearch;SNESFunctionEval 8000000\n")
    assert runner.read_profile(tmp_path / "log", "TSStep") == (15, {"own seconds": 2})


def test_real_runs_agree_and_count_their_reductions(build, tmp_path):
    case = Cases(build, tmp_path).sized(8, 8, 5)
    done = contest.compare(case, {"newtonls": groups.NEWTONLS, "newtonpod": groups.NEWTONPOD},
                           lambda options: runner.run(build, case, f"{options} -pc_type cpr", ranks=2),
                           contest.Repeats(1, 1))
    assert done.unknowns == 8 * 8 * 4
    for entry in done.entries.values():
        assert entry.figures["steps"] == 5
        assert entry.figures["reductions"] >= entry.figures["SNESFunctionEval calls"] >= 5


def test_a_solver_that_stops_early_is_caught(build, tmp_path):
    cases = Cases(build, tmp_path)
    with pytest.raises(runner.RunFailed, match="relative residual"):
        runner.run(build, cases.linear("fixed"), "-solves 1 -ksp_max_it 2")
    case = cases.random(1)
    with pytest.raises(runner.RunFailed, match="answers differ"):
        contest.compare(case, {"exact": "", "loose": "-snes_rtol 0.1"},
                        lambda options: runner.run(build, case, f"-solves 1 {options}"), contest.Repeats(1, 1))


def test_the_cpu_limit_ends_a_run(build):
    with pytest.raises(runner.OutOfTime):
        runner.run(build, Case("", (sys.executable, "-c", "while True: pass"), CASE.agreement), "", cpu_limit=0.1)


def test_refresh_rewrites_the_tables_and_nothing_else():
    page = (SOURCE / "docs/performance.md").read_text(encoding="utf-8")
    results = Results("full", "synthetic", {}, 12, ["useless"], {"useless/1": comparison(newtonls=7, newtonpod=2)})
    fresh = tables.refresh(page, results)
    assert "| 3.50x | yes |" in fresh and "not SPE10" in fresh
    assert tables.refresh(fresh, results) == fresh
    prose = re.compile(r"<!-- table.*?<!-- end -->", re.DOTALL)
    assert prose.sub("", fresh) == prose.sub("", page)
    with pytest.raises(ValueError, match="table setting"):
        tables.refresh(page.replace("<!-- end -->", "", 1), results)


def test_results_survive_their_file_and_a_newer_one_is_refused(tmp_path):
    path = tmp_path / "results.json"
    results = Results("full", "SPE10", {}, 12, ["useless"], {"useless/1": comparison(newtonls=7, newtonpod=2)})
    results.save(path)
    assert Results.load(path) == results
    path.write_text(json.dumps({**json.loads(path.read_text()), "format_version": 2}))
    with pytest.raises(ValueError, match="format version 2"):
        Results.load(path)


def test_a_busy_machine_is_noticed():
    results = Results("full", "SPE10", {}, 12, [], {"useless/1": comparison(newtonls=7, newtonpod=2)})
    assert "Provisional" not in tables.setting(results)
    results.comparisons["useless/1"].entries["newtonls"].cpu_times = [3.5]
    assert "Provisional" in tables.setting(results)
