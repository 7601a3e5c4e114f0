"""What a run of the benchmark measured, and its JSON file."""
import json
import statistics
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

FORMAT, VERSION = "newtonpod benchmark results", 1

# Labels of contenders. Where there are several rivals, each label starts with one of the first three.
NEWTON, TUNED, TUNED_ANY = "newtonls", "tuned", "any preconditioner"
OURS, RITSCHEL = "newtonpod", "ritschel"
SAME_PC, NO_WINDOW = "newtonpod, rival's preconditioner", "newtonpod, no window"


@dataclass
class Entry:
    """All runs of one contender on one case."""

    options: str
    times: list[float]
    cpu_times: list[float]
    difference: float
    figures: dict[str, float]

    @property
    def seconds(self) -> float:
        return statistics.median(self.times)


@dataclass
class Comparison:
    title: str
    unknowns: int
    measure: str
    entries: dict[str, Entry]

    def best(self, *prefixes: str) -> Entry:
        """The fastest of the contenders whose label has one of these starts."""
        return min((entry for label, entry in self.entries.items() if label.startswith(prefixes)),
                   key=lambda entry: entry.seconds)

    @property
    def rival(self) -> Entry:
        return self.best(NEWTON, TUNED)

    def speedup(self, label: str = OURS) -> float:
        return self.rival.seconds / self.entries[label].seconds


@dataclass
class Results:
    form: str
    rock: str
    machine: dict[str, str]
    window: int
    groups: list[str] = field(default_factory=list)  # those that ran to their end
    comparisons: dict[str, Comparison] = field(default_factory=dict)  # by "group/name"
    failures: dict[str, str] = field(default_factory=dict)
    unsearched: dict[str, list[str]] = field(default_factory=dict)  # by group: the rivals that no search has tuned

    def under(self, *prefixes: str) -> list[Comparison]:
        return [each for prefix in prefixes for key, each in self.comparisons.items() if key.startswith(prefix)]

    @property
    def busy(self) -> bool:
        """Whether solves took longer than their whole processes computed, which means that they waited for a core."""
        entries = [entry for comparison in self.comparisons.values() for entry in comparison.entries.values()]
        waited = [wall > 1.1 * cpu for entry in entries for wall, cpu in zip(entry.times, entry.cpu_times)]
        return sum(waited) > 0.03 * len(waited)

    @property
    def doubts(self) -> list[str]:
        """Why these figures are not fit to publish."""
        searches = " ".join(name for names in self.unsearched.values() for name in names)
        return [text for text, applies in (("other processes shared the cores", self.busy),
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
