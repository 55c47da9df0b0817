"""Steps are plain functions that take the tables they read and return those they make."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, ParamSpec, Protocol, Self, TypeVar

from .tables import WHOLE, Store, Table, joined


class Notice(NamedTuple):
    """A row of the table `warnings`."""

    topic: str
    message: str


def noticed(topic: str, messages: Iterable[str]) -> tuple[Notice, ...]:
    return tuple(Notice(topic, message) for message in messages)


@dataclass(frozen=True)
class Made:
    """What a step returns. Each kind of result is a subclass, with a field for each table.

    Flows pass results on whole, which is how a runner knows what feeds what.
    """

    store: Store
    warnings: tuple[Notice, ...] = field(default=(), kw_only=True)

    @property
    def tables(self) -> dict[str, Table]:
        values = ((each.name, getattr(self, each.name)) for each in fields(self))
        return {name: value for name, value in values if isinstance(value, Table)}

    @property
    def parts(self) -> list[str]:
        """The shards or batches that it is cut into."""
        names = {part.name for table in self.tables.values() for part in table.parts}
        return sorted(names - {WHOLE}) or [WHOLE]

    def at(self, part: str) -> Self:
        narrowed = {name: table.at(part) for name, table in self.tables.items()}
        return replace(self, store=self.store.at(part), **narrowed)


P = ParamSpec("P")
R = TypeVar("R")
M = TypeVar("M", bound=Made)

_TITLE = "step_title"


def step(title: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Name a step for the terminal and the Prefect UI. A step must be safe to run again."""

    def name(function: Callable[P, R]) -> Callable[P, R]:
        setattr(function, _TITLE, title)
        return function

    return name


def title_of(function: Callable[..., Any]) -> str:
    return getattr(function, _TITLE)


class Runner(Protocol):
    """Decides whether a step runs in this process, as a Prefect task or on a Dask worker."""

    def __call__(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Run one step on this machine."""
        ...

    def each(self, function: Callable[P, M], *args: P.args, **kwargs: P.kwargs) -> M:
        """Run it on every part of its first argument, side by side, and join the results."""
        ...


def by_part(arguments: Sequence[Any]) -> dict[str, list[Any]]:
    """The arguments for each part of the first."""
    return {
        part: [each.at(part) if isinstance(each, Made) else each for each in arguments]
        for part in arguments[0].parts
    }


def merged(results: Sequence[M]) -> M:
    first = results[0]
    tables = {name: joined(*(each.tables[name] for each in results)) for name in first.tables}
    warnings = tuple(dict.fromkeys(notice for each in results for notice in each.warnings))
    return replace(first, store=first.store.at(WHOLE), warnings=warnings, **tables)


def describe_made(result: object) -> Iterator[str]:
    """Each stored table's size, for the log."""
    for table in result.tables.values() if isinstance(result, Made) else ():
        if table.parts:
            rows = sum(part.rows for part in table.parts)
            skus = sum(part.skus or 0 for part in table.parts)
            yield f"{table.name} ({rows:,} rows" + (f", {skus:,} SKUs)" if skus else ")")
