"""Which output file is the live one, whose runs write the shop's exports."""

import json
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from ..errors import InputError
from ..output.paths import without_scenario
from ..output.previous import last_run, previous_table
from ..settings import Settings
from ..settings.exports import ExportEntry
from .notes import Note, memory_of, read_note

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
    source = live_source(export, settings)
    if source == out.resolve():
        return None
    advice = "To try things out, use `subplan run --scenario NAME`."
    if source and source.parent != out.resolve().parent:
        advice = "If this is a copy of that shop, give its [[exports]] other places."
    return (
        f"{export} was left alone, since it comes from {source or 'another output file'}. {advice} "
        f"Only if {out.resolve()} is to be the live file, move {source or export} away."
    )


def noted_source(export: Path) -> Path | None:
    """Return the output file that last wrote this export, unless that file has gone."""
    note = read_note(export)
    return note.source if note and note.source.is_file() else None


def live_source(export: Path, settings: Settings) -> Path | None:
    """Return the output file whose runs write this export, if that can be told."""
    return noted_source(export) or _likely_source(export, settings)


def stored_memory(settings: Settings) -> frozenset[str]:
    """Return the pilots and erasures that the output file has on record."""
    return memory_of(partial(previous_table, settings))


def stale_exports(settings: Settings) -> list[str]:
    """Warn of each live export that lags behind the output file."""
    if not (settings.exports and (run := last_run(settings))):
        return []
    memory = stored_memory(settings)
    return [
        f"{to} is stale: it was not written from what {settings.out.name} now holds, the plan of "
        f"{run['as_of']}. That happens if a run is killed after publishing. Send nothing from it "
        "until a run has completed."
        for to, note in _notes(settings).items()
        if note.run_id and (note.run_id != run["run_id"] or memory - note.memory)
    ]


def start_afresh(settings: Settings) -> None:
    """Let the live exports' notes give up the pilots and erasures that the output file lacks."""
    memory = stored_memory(settings)
    for to, note in _notes(settings).items():
        replace(note, memory=note.memory & memory).write(to)


def note_erasures(settings: Settings) -> None:
    """Add the file's erasures to every live export's note, also where it is not written anew."""
    memory = stored_memory(settings)
    for to, note in _notes(settings).items():
        replace(note, memory=note.memory | memory).write(to)


def _notes(settings: Settings) -> dict[Path, Note]:
    return {entry.to: note for entry in due_exports(settings) if (note := read_note(entry.to))}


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
