"""Write tables.md and settings.md from the definitions that the job itself uses: `make docs`."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from pydantic_core import PydanticUndefined

from subplan.tasks.settings import Settings
from subplan.tasks.settings.exports import ExportEntry
from subplan.tasks.settings.feedback import FeedbackSettings
from subplan.tasks.settings.launch import LaunchSettings
from subplan.tasks.settings.loading import dotted_fields
from subplan.tasks.settings.planning import PlanningSettings
from subplan.tasks.settings.reading import ReadingSettings
from subplan.tasks.settings.serving import ServingSettings
from subplan.tasks.store.catalogue import FORMAT_VERSION, TABLES, Declaration

_GENERATED = "<!-- Written by `make docs`. Edit {} instead. -->"
_EVERY_TABLE = "## Every table"  # What stands above it in tables.md is written by hand.
_TABLES_INTRO = f"""\
This is format {FORMAT_VERSION}. The descriptions are also the file's `COMMENT`s. A type with `?`
may be NULL."""
_SETTINGS_INTRO = """\
Settings come from `subplan.toml` in the working folder, or the file that `--config` names. `--set
KEY=VALUE` overrides the file, and options such as `--out` override both. Paths in the file start
at its folder. An unknown key is an error. [examples/subplan.toml](../examples/subplan.toml) is a
starting point."""
_MOST_NEEDED = (
    *("orders", "products", "timezone", "tax_rate", "service_level", "order_every_days"),
    *("lead_time_days", "launch_discounts", "cadences", "weekly_discount_budget"),
)
_FIRST_GROUP = "The ten that most shops need"
_OTHER_SETTINGS = "Files, history and machines"
_GROUPS = {
    "Planning": PlanningSettings,
    "The launch list and restricted products": LaunchSettings,
    "Reading": ReadingSettings,
    "Pilots and feedback": FeedbackSettings,
    "Unattended runs": ServingSettings,
}
_BOUNDS = {"gt": "above", "ge": "from", "lt": "below", "le": "up to"}


def pages() -> dict[str, str]:
    return {
        "tables.md": "\n\n".join(_tables_page()) + "\n",
        "settings.md": "\n\n".join(_settings_page()) + "\n",
    }


def _tables_page() -> Iterator[str]:
    yield from (
        Path(__file__).with_name("tables.md").read_text("utf-8").partition(_EVERY_TABLE)[0]
        + _EVERY_TABLE,
        _GENERATED.format("tasks/store/declarations/output/"),
        _TABLES_INTRO,
    )
    yield " · ".join(f"[{name}](#{name})" for name in TABLES)
    for table in TABLES.values():
        yield from (f"### {table.name}", _about(table))
        yield _grid(
            ("Column", "Type", "Meaning"),
            ((f"`{c.name}`", c.sql_type + "?" * c.nullable, c.about) for c in table.columns),
        )


def _about(table: Declaration) -> str:
    key = f" Key: `{', '.join(table.key)}`." if table.key else ""
    stays = f" Rows stay from run to run, by `{table.accumulates_by}`."
    return table.about + key + (stays if table.accumulates_by else "")


def _settings_page() -> Iterator[str]:
    yield from ("# Settings", _GENERATED.format("tasks/settings/"), _SETTINGS_INTRO)
    titles = _FIRST_GROUP, _OTHER_SETTINGS, *_GROUPS
    groups: dict[str, list[tuple[str, ...]]] = {name: [] for name in titles}
    for key, field in dotted_fields(Settings):
        owners = [name for name, part in _GROUPS.items() if key.split(".")[0] in part.model_fields]
        row = f"`{key}`", _default(field.default), _allowed(field), field.description or ""
        groups[_FIRST_GROUP if key in _MOST_NEEDED else [*owners, _OTHER_SETTINGS][0]].append(row)
    groups["Each entry under [[exports]]"] = [
        (f"`{key}`", _default(field.default), _allowed(field), field.description or "")
        for key, field in dotted_fields(ExportEntry)
    ]
    for name, rows in groups.items():
        yield from (f"## {name}", _grid(("Key", "Default", "Allowed", "Meaning"), rows))


def _default(value: Any) -> str:
    if value is PydanticUndefined:
        return "needed"
    if value is None or value == {}:
        return "unset"
    return f"`{json.dumps(value, ensure_ascii=False, default=str)}`"


def _allowed(field: FieldInfo) -> str:
    for kind in field.annotation, *get_args(field.annotation):
        if get_origin(kind) is Literal:
            return " or ".join(map(_default, get_args(kind)))
    return ", ".join(
        f"{word} {getattr(rule, bound):,}"
        for rule in field.metadata
        for bound, word in _BOUNDS.items()
        if hasattr(rule, bound)
    )


def _grid(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(c.replace('|', '&#124;') for c in line)} |" for line in lines)


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
