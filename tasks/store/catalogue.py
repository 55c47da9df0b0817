"""Every table, declared once in `declarations/` for the steps, comments, checks and docs."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from ..input_files import INPUT_FILES

FORMAT_VERSION = 4

# Each kind's SQL type, and the lowest and highest value allowed.
_KINDS: dict[str, tuple[str, float | None, float | None]] = {
    "text": ("VARCHAR", None, None),
    "json": ("JSON", None, None),
    "flag": ("BOOLEAN", None, None),
    "date": ("DATE", None, None),
    "utc": ("TIMESTAMP", None, None),
    "count": ("BIGINT", 0, None),
    "number": ("DOUBLE", None, None),
    "amount": ("DOUBLE", 0, None),
    "share": ("DOUBLE", 0, 1),
}


@dataclass(frozen=True)
class Column:
    name: str
    about: str
    nullable: bool
    sql_type: str
    lowest: float | None
    highest: float | None


@dataclass(frozen=True)
class Declaration:
    """A table of the output file."""

    name: str
    about: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    # Earlier rows stay, unless new ones have the same value in this column. None replaces all.
    accumulates_by: str | None
    # Or else: earlier rows stay if they meet this SQL condition.
    keeps: str | None
    # Whether a run may publish without a step having made it.
    optional: bool


def _read(folder: str) -> dict[str, Any]:
    declared: dict[str, Any] = {}
    root = files(__package__ or "") / "declarations" / folder
    for file in sorted(root.iterdir(), key=lambda file: file.name):
        for name, table in tomllib.loads(file.read_text("utf-8")).items():
            if declared.setdefault(name, table) is not table:
                raise ValueError(f"{name} is declared twice")
    return declared


def _output() -> dict[str, Declaration]:
    declared = _read("output")
    shared = declared.pop("shared")

    def column(name: str, text: str) -> Column:
        kind, _, about = (text or shared[name]).partition(": ")
        return Column(name, about, kind.endswith("?"), *_KINDS[kind.removesuffix("?")])

    def columns(table: dict[str, Any]) -> dict[str, str]:
        return (columns(declared[table["like"]]) if "like" in table else {}) | table["columns"]

    return {
        name: Declaration(
            name,
            table["about"],
            tuple(table["key"]),
            tuple(column(*item) for item in columns(table).items()),
            table.get("accumulates_by"),
            table.get("keeps"),
            table.get("optional", False),
        )
        for name, table in declared.items()
    }


TABLES = _output()
# Those that steps hand on, and that go with the run's work folder.
WORKING_TABLES = _read("working") | {
    name: {
        "about": f"One row per usable row of the {file.title}.",
        "key": ["sku"] * file.one_row_per_sku,
        "columns": " ".join([*file.columns, *file.derived, *("file", "line") * file.keeps_lines]),
    }
    for name, file in INPUT_FILES.items()
}


def declared_columns(name: str) -> list[str]:
    """Return the column names of an output table or a working table."""
    if name in TABLES:
        return [column.name for column in TABLES[name].columns]
    table = WORKING_TABLES[name]
    inherited = declared_columns(table["like"]) if "like" in table else []
    kept = [column for column in inherited if column not in table.get("without", "").split()]
    return kept + table.get("columns", "").split()
