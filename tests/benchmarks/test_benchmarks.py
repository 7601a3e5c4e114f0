"""The benchmark's own logic. No test here judges a time that was really measured."""
import json
import re
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import contest, groups, precision, references, runner, search, session, spaces, tables, targets
from benchmarks.__main__ import PAGES
from benchmarks.cases import Case, Cases
from benchmarks.results import BASELINE, NEWTON, OURS, OURS_CPR, TUNED, TUNED_CPR, TUNED_LU, TUNED_OTHER
from benchmarks.results import Comparison, Entry, Results
from support.accuracy import Reference
from support.harness import SOURCE

RIGHT = (1e6, 1e-3)  # two fields in very different units
TRUTH = references.Truth(Reference(np.array(RIGHT), np.array([0, 1])), 1e-8, 0, [])
DUEL = contest.Contest("duel", Case("case", ()), groups.BOTH, repeats=contest.Repeats(2, 5))


def fake_run(seconds, answer=RIGHT):
    return runner.Run(seconds, seconds, np.array(answer))


def comparison(seconds, tuning=False, error=0.0, **figures):
    shares = {f"{part} seconds": 0.1 for part in ("residuals", "jacobians", "set-ups", "applications")}
    figures = {"steps": 10, "residuals": 40, "jacobians": 5, **shares, **figures}
    return Comparison("case", 1000, tuning, True,
                      {label: Entry("", [time], [time], [error], figures) for label, time in seconds.items()})


def results_of(comparisons):
    return Results("full", "SPE10", {}, [], comparisons)


def test_contenders_take_turns_and_a_slow_one_runs_once():
    order = []

    def run(label):
        order.append(label)
        return fake_run({NEWTON: 10, OURS: 2, "x": 1}[label])

    three = replace(DUEL, contenders={**groups.BOTH, "x": ""}, repeats=contest.Repeats(3, 5))
    assert contest.compare(three, TRUTH, run).comparison.speedup() == 5
    assert order == [NEWTON, OURS, "x", OURS, "x", OURS, "x"]


@pytest.mark.parametrize("rival, ours, fault", [
    (1e-3, 1.0000009e-3, None), (1e-3, 1.000002e-3, "promise"), (1e-3, float("nan"), "promise"),
    (1.000001e-3, 1.000009e-3, None), (1.000001e-3, 1.00002e-3, "promise"), (1.001e-3, 1e-3, "stock: its error")])
def test_the_small_field_is_judged_even_in_a_later_round(rival, ours, fault):
    answers = iter([RIGHT, RIGHT, (1e6, rival), (1e6, ours)])
    faults = contest.compare(DUEL, TRUTH, lambda _: fake_run(1, next(answers))).faults
    assert [fault in each for each in faults] == ([True] if fault else [])


def failing(*labels, error=runner.RunFailed):
    def run(label):
        if label in labels:
            raise error("no answer")
        return fake_run(1)

    return run


def test_newtonpod_may_fail_only_at_a_tolerance_that_defeats_newtonls_too():
    rung = replace(DUEL, tolerances=(1e-12, 0))
    assert not contest.compare(rung, TRUTH, failing(NEWTON, OURS)).comparison.entries
    for each, labels in ((rung, [OURS]), (DUEL, [NEWTON]), (DUEL, [NEWTON, OURS])):
        with pytest.raises(runner.RunFailed, match="no answer"):
            contest.compare(each, TRUTH, failing(*labels))


def test_a_stopped_run_gives_a_bound_and_meets_no_target():
    long = replace(DUEL, contenders={OURS: "newtonpod", OURS_CPR: "newtonpod"}, cpu_limit=2)
    done = contest.compare(long, TRUTH, failing(OURS, error=runner.OutOfTime)).comparison
    assert "| at most 4x |  | over 2.0x | over 2.0x | **no** |" in tables.target_table(results_of({"long/": done}))


def test_search_finds_the_fastest_options_that_give_the_right_answer():
    cost = {"a1": 4, "a2": 2, "a3": 9, "b1": 3, "b2": 1, "wrong": 0}
    space = {"a": ["a1", "a2", "a3"], "b": ["b1", "wrong", "b2"]}

    def run(options, limit):
        seconds = sum(cost[word] for word in options.split())
        if seconds > limit:
            raise runner.OutOfTime
        return fake_run(seconds, (1e6, 2e-3) if "wrong" in options else RIGHT)

    record = search.search("case", TRUTH, space, run, None, 5)
    assert (record.winner, record.passes, record.settled) == ("a2 b2", 2, True)
    assert record.tried["a2 wrong"] == "failed"
    assert record.tried["a3 b1"].startswith("over")
    assert set(search.search("case", TRUTH, space, run, None, 1, only="b2").tried) == {"a1 b1", "a1 b2"}


def test_a_rival_that_was_never_searched_is_reported(build, tmp_path):
    plan = groups.Plan(Cases(build, tmp_path), {})
    assert len(list(groups.ranks(plan))) == 1
    assert "have not run: cpr." in tables.setting(Results("full", "", {}, unsearched={"ranks": plan.unsearched}))


def test_recorded_winners_are_stock_options():
    for name, record in search.load().items():
        wanted = spaces.SEARCHES[name]
        assert record.finalists
        for choice in record.finalists:
            assert all(text in wanted.space[setting] for setting, text in choice.items())
            assert "newtonpod" not in search.options_of(choice)
            assert ("cpr" in search.options_of(choice)) == (name == "cpr")


def test_newtonpod_keeps_its_defaults_and_nobody_changes_the_tolerance(build, tmp_path):
    plan = groups.Plan(Cases(build, tmp_path), search.load())
    assert plan.cases.short().title.startswith("synthetic")
    for name in groups.GROUPS.keys() - {"dolfinx", "cg", "tutorials", "precision"}:
        for each in groups.GROUPS[name](plan):
            assert not re.search(r"_newtonpod_|-snes_lag|-ksp_[ar]tol|-ts_", each.contenders[OURS])
            assert not re.search(r"-snes_[ars]tol", " ".join(each.contenders.values()))


def test_targets_keep_the_halves_apart_and_take_the_fastest_stock_rival():
    results = results_of({
        "dolfinx/heat": comparison({NEWTON: 8, OURS: 1}, True), "dolfinx/hyper": comparison({NEWTON: 1, OURS: 2}),
        "layers/20": comparison({TUNED_LU: 5, TUNED_OTHER: 3, TUNED_CPR: 1, OURS: 2})})
    found = [([each.measured(half) for half in (True, False, None)], each.met) for each in targets.targets(results)]
    assert found == [(pytest.approx([8, 0.5, 2]), False), ([8, 0.5, 0.5], False), ([4, None, 4], False),
                     ([None, 1.5, 1.5], True)]
    results.comparisons["layers/20"].entries[OURS].excess = 2
    assert not targets.targets(results)[-1].met


def test_the_headline_leaves_out_no_row():
    results = results_of({
        "layers/01": comparison({NEWTON: 18, TUNED_LU: 3, TUNED_CPR: 1.1, OURS: 2, OURS_CPR: 1}),
        "long/five-years": comparison({TUNED: 4, OURS: 5, OURS_CPR: 1}),
        "ranks/2": comparison({NEWTON: 10, TUNED_CPR: 0.9, OURS: 2, OURS_CPR: 1})})
    rows = tables.headline(results).splitlines()[2:]
    assert [row.split("|")[3].strip() for row in rows] == ["5.0x to 9.0x", "0.80x to 1.50x", "0.90x to 1.10x", "0.80x"]
    for key, seconds, worst in (("ksp/fixed", {NEWTON: 9, TUNED: 7, OURS: 10}, "`-ksp_guess_type` | 0.70x |"),
                                ("precision/ex1/1e-08", {NEWTON: 6, OURS: 10}, "1e-06 | newtonls | 0.60x |"),
                                ("hard/1", {NEWTON: 5, OURS: 10}, "same options | 0.50x |")):
        results.comparisons[key] = comparison(seconds)
        assert tables.headline(results).endswith(worst)


def test_time_at_equal_error_is_interpolated_and_never_extrapolated():
    points = [(1e-4, 1.0), (1e-8, 4.0), (1e-12, 5.0), (1e-13, 4.5)]
    assert precision.seconds_to_reach(points, 1e-6) == pytest.approx(2)
    assert precision.seconds_to_reach(points, 1e-2) == 1
    assert precision.seconds_to_reach(points, 1e-14) is None
    assert precision.seconds_to_reach([(1e-4, 3.0), (1e-8, 2.0)], 1e-6) == 2


def tiny_session(build, tmp_path, **more):
    plan = groups.Plan(Cases(build, tmp_path, tiny=True), search.load())
    return session.Session(plan, results_of({}), tmp_path / "results.json", repeats=contest.ONCE, **more)


def test_real_runs_are_judged_by_field_and_count_their_work(build, tmp_path):
    bench = tiny_session(build, tmp_path)
    bench.run_group("ranks", [])
    results = Results.load(bench.path)
    assert (results.groups, results.failures) == (["ranks"], {})
    assert results.comparisons["ranks/2"].unknowns == 12 * 12 * 4
    for entry in results.comparisons["ranks/2"].entries.values():
        assert len(entry.errors) == 4 and 0 < entry.error < 1e-5
        assert entry.figures["reductions"] >= entry.figures["residuals"] >= entry.figures["steps"] == 4


def test_one_case_runs_alone_and_beside_a_baseline(build, tmp_path, capsys):
    bench = tiny_session(build, tmp_path, baseline=build.library)
    for group, names in session.selection(["hard/matrix-free", "dolfinx"]).items():
        bench.run_group(group, names)
    assert "dolfinx: skipped" in capsys.readouterr().out
    assert (list(bench.results.comparisons), bench.results.groups) == (["hard/matrix-free"], [])
    entries = bench.results.comparisons["hard/matrix-free"].entries
    assert entries[BASELINE].errors == entries[OURS].errors
    with pytest.raises(ValueError, match="hard/unrelated-100"):
        bench.run_group("hard", ["hard/matrix"])


def test_a_solver_that_stops_early_is_caught(build, tmp_path):
    bench = tiny_session(build, tmp_path)
    with pytest.raises(runner.RunFailed, match="relative residual"):
        runner.run(build, bench.plan.cases.linear("fixed"), "-ksp_max_it 1")
    loose = {**groups.BOTH, OURS: f"{groups.NEWTONPOD} -snes_rtol 0.1"}
    bench.run_contest("hard/loose", contest.Contest("loose", bench.plan.cases.random(1), loose))
    assert "promise" in bench.results.failures["hard/loose"]


def test_the_cpu_limit_ends_a_run(build):
    with pytest.raises(runner.OutOfTime):
        runner.run(build, Case("", (sys.executable, "-c", "while True: pass")), "", cpu_limit=0.1)


def test_refresh_rewrites_the_tables_and_nothing_else():
    page = "".join((SOURCE / name).read_text(encoding="utf-8") for name in PAGES)
    assert sorted(re.findall(r"^<!-- table (\S+) -->", page, re.MULTILINE)) == sorted(tables.BLOCKS)
    results = Results("full", "synthetic", {}, [], {"hard/1": comparison({NEWTON: 7, OURS: 2}, True)})
    fresh = tables.refresh(page, results)
    assert "| 7.00 | 2.00 | 3.5x |" in fresh and "not SPE10" in fresh
    assert "| 3.5x | yes |" in tables.report(results) and not re.search(r"†|\| target \|", fresh)
    assert tables.refresh(fresh, results) == fresh
    prose = re.compile(r"<!-- table.*?<!-- end -->", re.DOTALL)
    assert prose.sub("", fresh) == prose.sub("", page)
    with pytest.raises(ValueError, match="lacks its"):
        tables.refresh(page.replace("<!-- end -->", "", 1), results)


def test_results_survive_their_file_and_a_newer_one_is_refused(tmp_path):
    path = tmp_path / "results.json"
    results = results_of({"hard/1": comparison({NEWTON: 7, OURS: 2})})
    results.save(path)
    assert Results.load(path) == results
    path.write_text(json.dumps({**json.loads(path.read_text()), "format_version": 3}))
    with pytest.raises(ValueError, match="format version 3"):
        Results.load(path)


def test_a_busy_machine_is_noticed_unless_only_counts_are_wanted():
    results = results_of({"hard/1": comparison({NEWTON: 7, OURS: 2})})
    assert "Provisional" not in tables.setting(results)
    results.comparisons["hard/1"].entries[NEWTON].cpu_times = [3.5]
    assert "shared the cores during hard/1" in tables.setting(results)
    results.comparisons["hard/1"].timed = False
    assert "Provisional" not in tables.setting(results)
