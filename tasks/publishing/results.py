"""What the steps of this stage return."""

from pathlib import Path

from ..settings.exports import ExportEntry
from ..store.steps import StepResult
from ..store.tables import Table


class OutputDraft(StepResult):
    """A DuckDB file with the output's tables, some filled. `names` are their names there.

    No offer changes the `filled` ones, so they are written while the offers are worked out.
    """

    file: Path
    names: dict[str, str]
    filled: tuple[str, ...] = ()


class CheckedTables(StepResult):
    """The tables for the output file, by name, and the `moves` that its older rows must follow."""

    contents: dict[str, Table]
    moves: Table | None = None


class DueExports(StepResult):
    """The exports in the settings that this run writes."""

    entries: list[ExportEntry]


class Published(StepResult):
    """The output file, once it has been replaced."""

    out: Path
