"""What a run of the benchmark measured, and its JSON file."""
import json
import statistics
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

FORMAT, VERSION = "newtonpod benchmark results", 2

# Labels of contenders. NEWTON is what newtonpod replaces: for the KSP type, that is a KSP.
NEWTON, OURS, BASELINE, RITSCHEL = "stock", "newtonpod", "baseline", "ritschel"
TUNED, TUNED_LU, TUNED_OTHER, TUNED_CPR = "tuned", "tuned, LU", "tuned, no LU", "rival with CPR"
OURS_LU, OURS_CPR, OURS_SAME = "newtonpod, LU", "newtonpod, CPR", "newtonpod, rival's preconditioner"


@dataclass
class Entry:
    """All runs of one contender on one case."""

    options: str
    times: list[float]
    cpu_times: list[float]
    errors: list[float]  # by field
    figures: dict[str, float]
    excess: float = 0  # the error over what the promise allows
    stopped: bool = False  # at the limit of CPU time, which then stands for its time

    @property
    def seconds(self) -> float:
        return statistics.median(self.times)

    @property
    def error(self) -> float:
        return max(self.errors, default=float("inf"))

    def per_step(self, figure: str) -> float:
        return float("nan") if self.stopped else self.figures[figure] / self.figures["steps"]


@dataclass
class Comparison:
    title: str
    unknowns: int
    tuning: bool
    timed: bool
    entries: dict[str, Entry]

    def best(self, start: str) -> Entry:
        """The fastest of the contenders whose label starts so."""
        return min((entry for label, entry in self.entries.items() if label.startswith(start)),
                   key=lambda entry: entry.seconds)

    def speedup(self, rival: str = NEWTON, label: str = OURS) -> float:
        return self.best(rival).seconds / self.entries[label].seconds

    @property
    def busy(self) -> bool:
        """Whether a median solve took longer than its whole process computed, so that it waited for a core."""
        return self.timed and any(entry.seconds > 1.1 * statistics.median(entry.cpu_times)
                                  for entry in self.entries.values())


@dataclass
class Results:
    form: str
    rock: str
    machine: dict[str, str]
    groups: list[str] = field(default_factory=list)  # those that ran to their end
    comparisons: dict[str, Comparison] = field(default_factory=dict)  # by "group/name"
    failures: dict[str, str] = field(default_factory=dict)
    unsearched: dict[str, list[str]] = field(default_factory=dict)  # by group: the rivals that no search has tuned

    def under(self, *prefixes: str) -> list[Comparison]:
        return [each for prefix in prefixes for key, each in self.comparisons.items() if key.startswith(prefix)]

    @property
    def doubts(self) -> list[str]:
        """Why these figures are not fit to publish."""
        searches = " ".join(name for names in self.unsearched.values() for name in names)
        busy = " ".join(key for key, each in self.comparisons.items() if each.busy)
        return [text for text, applies in (("the cases were cut down", self.form != "full"),
                                           (f"other processes shared the cores during {busy}", busy),
                                           (f"these searches for a rival have not run: {searches}", searches))
                if applies]

    def save(self, path: Path) -> None:
        write_json(path, FORMAT, VERSION, asdict(self))

    @classmethod
    def load(cls, path: Path) -> "Results":
        content = read_json(path, FORMAT, VERSION)
        try:
            for key, each in content["comparisons"].items():
                each["entries"] = {label: Entry(**entry) for label, entry in each["entries"].items()}
                content["comparisons"][key] = Comparison(**each)
            return cls(**content)
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"{path} is damaged: {error!r}") from None


def write_json(path: Path, kind: str, version: int, content: dict[str, Any]) -> None:
    draft = path.with_suffix(".part")
    draft.write_text(json.dumps({"format": kind, "format_version": version, **content}, indent=1) + "\n")
    draft.replace(path)


def read_json(path: Path, kind: str, version: int) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path} is not JSON: {error}") from None
    if not isinstance(content, dict) or content.pop("format", None) != kind:
        raise ValueError(f"{path} is not a file of {kind}")
    if (found := content.pop("format_version", None)) != version:
        raise ValueError(f"{path} has format version {found}; this benchmark reads version {version}")
    return content
