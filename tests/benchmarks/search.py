"""Finds the fastest stock options for a case, one setting at a time, and keeps a record of all that were tried."""
import re
import statistics
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Callable, Optional

from benchmarks.contest import LARGEST_RIVAL_ERROR, errors_of
from benchmarks.references import Truth
from benchmarks.results import read_json, write_json
from benchmarks.runner import NO_LIMIT, OutOfTime, Run, RunFailed
from benchmarks.spaces import PRECONDITIONER, SEARCHES, Space

RECORD = Path(__file__).with_name("rivals.json")
FORMAT, VERSION = "newtonpod benchmark rivals", 1
PATIENCE = 1.2  # a candidate is stopped at this multiple of the best time so far
GAIN = 0.98  # and takes over below this one
FINALISTS, FINAL_ROUNDS = 4, 2

Choice = dict[str, str]


def options_of(choice: Choice, settings: Optional[tuple[str, ...]] = None) -> str:
    return " ".join(text for name, text in sorted(choice.items()) if text and (settings is None or name in settings))


@dataclass
class Record:
    """One search. `tried` maps options to the CPU seconds of the whole process, or to why there are none."""

    case: str
    passes: int = 0
    settled: bool = False  # the last pass found nothing better
    finalists: list[Choice] = field(default_factory=list)  # the fastest first
    tried: dict[str, str] = field(default_factory=dict)

    @property
    def winner(self) -> str:
        return options_of(self.finalists[0])

    @property
    def preconditioner(self) -> str:
        return options_of(self.finalists[0], PRECONDITIONER)


def load(path: Path = RECORD) -> dict[str, Record]:
    return {name: Record(**each) for name, each in read_json(path, FORMAT, VERSION)["searches"].items()}


def known(name: str, records: dict[str, Record]) -> Record:
    """The record of a search. One that has never run has no passes, and its starting point as the only finalist."""
    if name in records:
        return records[name]
    wanted = SEARCHES[name]
    start = known(wanted.like, records).finalists[0] if wanted.like else {}
    return Record("", finalists=[{key: start.get(key, choices[0]) for key, choices in wanted.space.items()}])


def store(name: str, record: Record, path: Path = RECORD) -> None:
    records = {**(load(path) if path.exists() else {}), name: record}
    write_json(path, FORMAT, VERSION, {"searches": {key: asdict(records[key]) for key in sorted(records)}})


class Descent:
    """Coordinate descent. `run` takes options and a limit of CPU time, which other processes disturb little."""

    def __init__(self, truth: Truth, space: Space, run: Callable[[str, float], Run], record: Record,
                 start: Choice) -> None:
        self.truth, self.space, self.run, self.record = truth, space, run, record
        self.best = {name: start.get(name, choices[0]) for name, choices in space.items()}
        self.seconds = run(options_of(self.best), NO_LIMIT).cpu_seconds
        self.finished = [(self.seconds, self.best)]
        self.seen = {options_of(self.best)}
        self.note(self.best, f"{self.seconds:.2f}")

    def note(self, choice: Choice, outcome: str) -> None:
        self.record.tried[options_of(choice)] = outcome
        print(f"  {outcome:>12}  {options_of(choice)}", flush=True)

    def attempt(self, choice: Choice, limit: float) -> float:
        try:
            result = self.run(options_of(choice), limit)
            if max(errors_of(result, self.truth)) > LARGEST_RIVAL_ERROR:
                raise RunFailed("the answer is wrong")
        except RunFailed as error:
            self.note(choice, f"over {limit:.2f}" if isinstance(error, OutOfTime) else "failed")
            return float("inf")
        self.note(choice, f"{result.cpu_seconds:.2f}")
        return result.cpu_seconds

    def sweep(self, only: str) -> None:
        """Tries once each choice that matches `only`, with the other settings at their best so far."""
        self.record.settled = True
        for name, choices in self.space.items():
            for text in choices:
                candidate = {**self.best, name: text}
                if options_of(candidate) in self.seen or not re.search(only, text):
                    continue
                self.seen.add(options_of(candidate))
                seconds = self.attempt(candidate, PATIENCE * self.seconds)
                if seconds < float("inf"):
                    self.finished.append((seconds, candidate))
                if seconds < GAIN * self.seconds:
                    self.best, self.seconds, self.record.settled = candidate, seconds, False
        self.record.passes += not only

    def final(self) -> None:
        """Runs the fastest few again in turn, so that one lucky run does not decide."""
        leaders = sorted(self.finished, key=lambda each: each[0])[:FINALISTS]
        times = [[seconds] for seconds, _ in leaders]
        for _ in range(FINAL_ROUNDS if len(leaders) > 1 else 0):
            for own, (_, choice) in zip(times, leaders):
                own.append(self.attempt(choice, 3 * self.seconds))
        ranked = sorted(((statistics.median(own), choice) for own, (_, choice) in zip(times, leaders)),
                        key=lambda each: each[0])
        self.record.finalists = [choice for _, choice in ranked]
        self.record.tried.update({options_of(choice): f"{seconds:.2f}" for seconds, choice in ranked})


def search(title: str, truth: Truth, space: Space, run: Callable[[str, float], Run], earlier: Optional[Record],
           passes: int, only: str = "") -> Record:
    """Starts from the winner of `earlier`, and adds to its list of options tried if it was on the same case."""
    same = earlier is not None and earlier.case == title
    record = earlier if earlier is not None and same else Record(title)
    descent = Descent(truth, space, run, record, earlier.finalists[0] if earlier else {})
    for _ in range(passes):
        descent.sweep(only)
        if record.settled:
            break
    descent.final()
    return record
