"""Which output file is the live one, whose runs write the shop's exports.

A hidden note beside each export names the file that it came from.
"""

import json
import os
from contextlib import suppress
from datetime import date
from pathlib import Path

from ..errors import InputError
from ..output.paths import hidden, without_scenario
from ..output.previous import last_run, previous_table
from ..settings import Settings
from ..settings.exports import ExportEntry

# The topic of the warning in a run that left an export alone.
NOT_LIVE = "not-live"


def due_exports(settings: Settings) -> list[ExportEntry]:
    """Return the exports that a run to `settings.out` must write."""
    return [entry for entry in settings.exports if not why_left_alone(entry.to, settings)]


def why_left_alone(export: Path, settings: Settings) -> str | None:
    """Say why a run to `settings.out` must not write this export, if it must not."""
    out = settings.out
    if out != without_scenario(out):
        return f"{export} was left alone, since this is a scenario."
    source = noted_source(export) or _likely_source(export, settings)
    if source == out.resolve():
        return None
    return (
        f"{export} was left alone, since it comes from {source or 'another output file'}. To try "
        f"things out, use `subplan run --scenario NAME`. To make {out.name} the live file, move "
        f"{source.name if source else export} away."
    )


def noted_source(export: Path) -> Path | None:
    """Return the output file that last wrote this export, unless that file has gone."""
    with suppress(FileNotFoundError, NotADirectoryError):
        note = hidden(export, "source")
        source = (note.parent / os.fsdecode(note.read_bytes())).resolve()
        return source if source.is_file() else None
    return None


def note_source(export: Path, out: Path) -> None:
    """Record that `out` is this export's live file."""
    if noted_source(export) != out.resolve():
        note, source = hidden(export, "source"), out.resolve()
        # Relative, so that the shop's folder can be moved. Another drive on Windows cannot be.
        with suppress(ValueError):
            source = os.path.relpath(source, note.parent)
        note.write_bytes(os.fsencode(source))


def _likely_source(export: Path, settings: Settings) -> Path | None:
    """Without a note, the file that the settings name is live, unless --out has been so far."""
    out, usual = settings.out.resolve(), settings.usual_out.resolve()
    if out == usual or _exported_on(out, settings) > _exported_on(usual, settings):
        return out
    if usual.exists():
        return usual
    return None if export.exists() else out


def _exported_on(out: Path, settings: Settings) -> date:
    """The date of the file's plan, if its run wrote exports."""
    settings = settings.model_copy(update={"out": out})
    with suppress(InputError):
        if run := last_run(settings):
            topics = previous_table(settings, "warnings")["topic"]
            if json.loads(run["settings"]).get("exports") and NOT_LIVE not in topics:
                return run["as_of"]
    return date.min
