"""Settings from a TOML file and `--set`, with errors that name the key and the fix."""

import difflib
import json
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from ..errors import InputError
from ..input_files import INPUT_FILES
from .exports import ExportEntry
from .whole import Settings

DEFAULT_CONFIG = Path("subplan.toml")
ANY_NAME = "<name>"
_PATH_KEYS = ("orders", *INPUT_FILES, "out", "work_dir")
_EXPORT_PATH_KEYS = ("to", "variants")


def load_settings(
    config: Path | str | None = None, assignments: Sequence[str] = (), **options: Any
) -> Settings:
    """Defaults, overridden in turn by the TOML file, `KEY=VALUE` assignments and `options`.

    `config` defaults to `subplan.toml` if there is one. Options that are None are ignored.
    """
    if config is None and DEFAULT_CONFIG.is_file():
        config = DEFAULT_CONFIG
    return layered({}, config, assignments, options)


def layered(
    base: dict[str, Any],
    config: Path | str | None,
    assignments: Sequence[str],
    options: dict[str, Any],
) -> Settings:
    values = base | (_read_file(Path(config)) if config is not None else {})
    usual_out = Path(str(values.get("out", Settings.model_fields["out"].default)))
    for assignment in assignments:
        _assign(values, assignment)
    values.update({key: value for key, value in options.items() if value is not None})
    settings = validate(values)
    is_diverted = settings.exports and settings.out != usual_out
    return settings.in_place_of(usual_out) if is_diverted else settings


def validate(values: dict[str, Any]) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise InputError("\n".join(map(_describe, error.errors()))) from None


def dotted_fields(
    section: type[BaseModel] = Settings, prefix: str = ""
) -> Iterator[tuple[str, FieldInfo]]:
    """Every setting under its dotted key, with `<name>` where the user picks the name."""
    for name, field in section.model_fields.items():
        key, kind = prefix + name, field.annotation
        if get_origin(kind) is dict:
            key, kind = f"{key}.{ANY_NAME}", get_args(kind)[1]
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            yield from dotted_fields(kind, f"{key}.")
        else:
            yield key, field


def _read_file(config: Path) -> dict[str, Any]:
    try:
        values = tomllib.loads(config.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the settings file {config}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"The settings file {config} is not UTF-8. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"The settings file {config} is not valid TOML: {error}.") from None
    for key in values.keys() & _PATH_KEYS:
        values[key] = _beside(config, values[key])
    for entry in values["exports"] if isinstance(values.get("exports"), list) else ():
        for key in entry.keys() & _EXPORT_PATH_KEYS if isinstance(entry, dict) else ():
            entry[key] = _beside(config, entry[key])
    return values


def _beside(config: Path, value: Any) -> Any:
    """Paths in a settings file start at its folder, so that it works from any other."""
    if isinstance(value, list):
        return [_beside(config, each) for each in value]
    if isinstance(value, str) and not value.startswith("postgres:"):
        return str(config.parent / Path(value).expanduser())
    return value


def _assign(values: dict[str, Any], assignment: str) -> None:
    key, equals, text = assignment.partition("=")
    if not equals:
        raise InputError(f"--set takes KEY=VALUE, such as popularity=0.4, not {assignment!r}.")
    *parents, name = path = key.strip().split(".")
    for parent in parents:
        values = values.setdefault(parent, {})
        if not isinstance(values, dict):
            raise InputError(f"Setting {parent} has no part named {name!r}.")
    values[name] = _parse(text, _field_at(path))


def _field_at(path: list[str]) -> FieldInfo | None:
    for key, field in dotted_fields():
        parts = key.split(".")
        if len(parts) == len(path) and all(
            part in (ANY_NAME, given) for part, given in zip(parts, path, strict=True)
        ):
            return field
    return None


def _parse(text: str, field: FieldInfo | None) -> Any:
    """Values stay text for Pydantic to convert, so that the SKU 0870 keeps its zero."""
    text = text.strip()
    if field is not None and get_origin(field.annotation) is list:
        try:
            items = json.loads(text, parse_int=str, parse_float=str)
        except ValueError:
            items = None
        if isinstance(items, list):
            return items
        items = text.removeprefix("[").removesuffix("]").split(",")
        return [_unquote(item.strip()) for item in items if item.strip()]
    if not text and field is not None and field.default is None:
        return None
    return _unquote(text)


def _unquote(text: str) -> str:
    quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'"
    return text[1:-1] if quoted else text


def _describe(error: Any) -> str:
    if error["loc"][:1] == ("exports",) and len(error["loc"]) > 1:
        return _describe_export(error)
    path = [part for part in error["loc"] if isinstance(part, str)]
    key = ".".join(path)
    if error["type"] == "extra_forbidden":
        name = path[1] if len(path) > 2 else ANY_NAME
        known = [each.replace(ANY_NAME, name) for each, _ in dotted_fields()]
        close = difflib.get_close_matches(key, known, n=1, cutoff=0.5)
        return f"Unknown setting {key!r}." + (f" Did you mean {close[0]!r}?" if close else "")
    problem = error["msg"].removeprefix("Value error, ").rstrip(".")
    if error["type"] == "string_pattern_mismatch":  # The description has it in words.
        problem = "This is not written as the setting expects"
    if not key:
        return f"Settings: {problem}."
    field = _field_at(path)
    hint = f" {field.description}" if field and field.description else ""
    return f"Setting {key} = {error['input']!r}: {problem}.{hint}"


def _describe_export(error: Any) -> str:
    _, position, *key = error["loc"]
    keys = f"An entry has the keys {', '.join(ExportEntry.model_fields)}."
    problem = error["msg"].removeprefix("Value error, ").rstrip(".") + "."
    if error["type"] == "extra_forbidden":
        problem = f"Unknown key {key[0]!r}. {keys}"
    elif error["type"] == "missing":
        problem = "It needs `to`, the file to write."
    elif error["type"] == "model_type":
        problem = f"It is only {error['input']!r}. {keys}"
    elif key:
        problem = f"{key[0]} = {error['input']!r}: {problem}"
    return f"Entry {position + 1} of [[exports]]: {problem}"
