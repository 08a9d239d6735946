"""The answer of a solve."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from bcsolver.errors import brief
from bcsolver.strictjson import strict_json

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Limit = Literal["time", "gap", "interrupt", "cancel", "licence", "memory", "precision", "solver", "cutoff"]


def relative_gap(cost: float | None, bound: float) -> float | None:
    """|cost - bound| / |cost|, or None without a tree."""
    if cost is None:
        return None
    return 0.0 if cost == bound else abs(cost - bound) / abs(cost) if cost else math.inf


def number(value: float | None) -> str:
    """A cost or a bound, as it is shown."""
    return "-" if value is None else str(value) if isinstance(value, int) else f"{value:.12g}"


def percent(share: float | None) -> str:
    if share is None or math.isinf(share):
        return "-"
    return f"{100 * share:.2f}%" if share == 0 or share > 1e-4 else f"{100 * share:.1e}%"


def gap_at_most(result: Result) -> str:
    """Rounded up, for a claim such as "within 0.02%"."""
    gap = result.gap or 0.0
    return f"{readable(math.ceil(gap * 10_000) / 100)}%" if math.isfinite(gap) else "an unknown share"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def readable(value: float) -> str:
    """For people: with its thousands marked, and to four digits, but no coarser than whole units."""
    decimals = min(max(3 - math.floor(math.log10(abs(value))), 0), 12) if value and math.isfinite(value) else 0
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").removesuffix(".") if decimals else text


def metres(length: float) -> str:
    return f"{readable(round(length / 1000, 2))} km" if length >= 1000 else f"{readable(round(length, 2))} m"


def outline(answer: Any, facts: list[str]) -> str:
    """The repr of a result or a front: these facts, what stopped it, its time and its reason."""
    stop = [] if answer.limit is None else [f"limit {answer.limit!r}"]
    reason = "" if answer.reason is None else f"; {answer.reason}"
    return f"<{type(answer).__name__}: {', '.join(facts + stop)}, {answer.seconds:.2f} s{reason}>"


def rows_of(separators: Iterable[str]) -> str:
    return "the rows of " + " and ".join(f"the separator {brief(name)}" for name in separators)


def caveat(separators: Iterable[str]) -> str:
    """What to say beside a bound that assumes the rows of these separators."""
    return f"the bound rests on {rows_of(separators)}, which bcsolver cannot prove"


class Progress(NamedTuple):
    """The state of a solve at one moment. `cost` is None until there is a tree."""

    seconds: float
    nodes: int
    cost: float | None
    bound: float

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.bound)


class Stats(Mapping[str, Any]):
    """A read-only mapping of counts and times, whose entries also read as attributes."""

    def __init__(self, entries: Mapping[str, Any] | None = None) -> None:
        self._entries = dict(entries or {})

    def __getitem__(self, name: str) -> Any:
        value = self._entries[name]
        return Stats(value) if isinstance(value, dict) else value

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._entries:
            raise AttributeError(name)
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(dict(self))


@dataclass(frozen=True)
class Result:
    """What was proven, and what stopped the search if it did not finish.

    Attributes
    ----------
    status
        "optimal": no tree is cheaper. That is exact for integers and short decimals; see docs/limits.md.
        "feasible": there is a tree, but no such proof. "infeasible": no tree exists. "unknown": neither.
    cost
        The tree's cost, or None without a tree.
    bound
        No tree within the limits costs less. It is inf for an infeasible instance.
    edges
        The tree, as positions in the input's edge order. It was checked against the instance.
    limit
        What stopped the search early, or None.
    reason
        In plain words, why the instance is infeasible, what to do about the limit, or what the bound assumes.
    trace
        The progress at each new tree or bound.
    assumes
        The user's general separators whose rows were added. The status and the bound hold only if those are valid.
    maximize
        Whether the dearest tree was sought. Then no tree costs more than `bound`, which is -inf if there is none.
    counts_labels
        Whether `cost` and `bound` are numbers of labels, as from `fewest_labels`.
    """

    status: Status
    cost: float | None
    bound: float
    edges: tuple[int, ...] = ()
    limit: Limit | None = None
    reason: str | None = None
    seconds: float = 0.0
    stats: Stats = field(default_factory=Stats, hash=False)
    trace: tuple[Progress, ...] = ()
    assumes: tuple[str, ...] = ()
    maximize: bool = False
    counts_labels: bool = False

    @property
    def gap(self) -> float | None:
        """|cost - bound| / |cost|, or None without a tree."""
        return relative_gap(self.cost, self.bound)

    def cost_in_words(self, show: Callable[[float], str] = number) -> str:
        if self.cost is None:
            return "no tree yet"
        return counted(int(self.cost), "label") if self.counts_labels else f"cost {show(self.cost)}"

    def to_dict(self) -> dict[str, Any]:
        """Every field and the gap, as strict JSON. An infinite bound or gap is None."""
        entries = {own.name: getattr(self, own.name) for own in fields(self)}
        return strict_json(entries | {"gap": self.gap, "trace": [step._asdict() for step in self.trace]})

    def __repr__(self) -> str:
        facts: list[str] = [self.status]
        if self.cost is not None:
            facts += [self.cost_in_words(), counted(len(self.edges), "edge")]
        if self.status in ("feasible", "unknown"):
            facts.append(f"bound {number(self.bound)}")
        if self.status == "feasible":
            facts.append(f"gap {percent(self.gap)}")
        return outline(self, facts)
