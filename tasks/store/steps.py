"""Steps are plain functions that take the tables they read and return those they make."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, ParamSpec, Protocol, Self, TypeVar, dataclass_transform

from .tables import WHOLE, Store, Table, joined


class RunWarning(NamedTuple):
    """A row of the table `warnings`."""

    topic: str
    message: str


def run_warnings(topic: str, messages: Iterable[str]) -> tuple[RunWarning, ...]:
    """Put each message under the topic."""
    return tuple(RunWarning(topic, message) for message in messages)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
class _Frozen:
    """Makes each subclass a frozen dataclass."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True)(cls)


class StepResult(_Frozen):
    """What a step returns. Each kind of result is a subclass, with a field for each table.

    Flows pass results on whole. A runner may sign them in `made_by`, to know what feeds what.
    """

    store: Store
    warnings: tuple[RunWarning, ...] = field(default=(), kw_only=True)
    made_by: str | None = field(default=None, kw_only=True, compare=False)

    @property
    def tables(self) -> dict[str, Table]:
        """The tables among its fields, by field name."""
        values = ((each.name, getattr(self, each.name)) for each in fields(self))
        return {name: value for name, value in values if isinstance(value, Table)}

    @property
    def parts(self) -> list[str]:
        """The shards or batches that it is cut into."""
        names = {part.name for table in self.tables.values() for part in table.parts}
        return sorted(names - {WHOLE}) or [WHOLE]

    def at(self, part: str) -> Self:
        """Narrow each of its tables to one shard or batch."""
        narrowed = {name: table.at(part) for name, table in self.tables.items()}
        return replace(self, store=self.store.at(part), **narrowed)


P = ParamSpec("P")
R = TypeVar("R")
M = TypeVar("M", bound=StepResult)


class Step(NamedTuple):
    """What `@step` declares about a function."""

    title: str
    background: bool


def step(title: str, background: bool = False) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Declare a step, with its title for the terminal and the Prefect UI.

    A step must be safe to run again. A `background` step overlaps with those that follow it, which
    suits DuckDB's longer queries, since the NumPy steps leave a core idle.
    """

    def declare(function: Callable[P, R]) -> Callable[P, R]:
        vars(function)["step"] = Step(title, background)
        return function

    return declare


def step_of(function: Callable[..., Any]) -> Step:
    """Return what `@step` declared about the function."""
    return vars(function)["step"]


class Runner(Protocol):
    """Decides whether a step runs in this process, as a Prefect task or on a Dask worker."""

    def __call__(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Run one step on this machine."""
        ...

    def each(self, function: Callable[P, M], *args: P.args, **kwargs: P.kwargs) -> M:
        """Run it on every part of its first argument, side by side, and join the results."""
        ...

    def stage(self, title: str, steps: Callable[[], R]) -> R:
        """Call `steps`, and show the steps that it runs as one group."""
        ...


def by_part(arguments: Sequence[Any]) -> dict[str, list[Any]]:
    """Narrow the arguments to each part of the first."""
    return {
        part: [each.at(part) if isinstance(each, StepResult) else each for each in arguments]
        for part in arguments[0].parts
    }


def merged(results: Sequence[M]) -> M:
    """Join the results of a step's parts into one."""
    first = results[0]
    tables = {name: joined(*(each.tables[name] for each in results)) for name in first.tables}
    warnings = tuple(dict.fromkeys(warning for each in results for warning in each.warnings))
    return replace(first, store=first.store.at(WHOLE), warnings=warnings, **tables)


def describe_tables(result: object) -> Iterator[str]:
    """Give the size of each table that has rows, for the log."""
    for table in result.tables.values() if isinstance(result, StepResult) else ():
        if rows := table.rows:
            skus = sum(part.skus or 0 for part in table.parts)
            yield f"{table.name} ({rows:,} rows" + (f", {skus:,} SKUs)" if skus else ")")
