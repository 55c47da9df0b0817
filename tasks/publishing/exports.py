"""The exports in the settings: checked before the run, and written once its plan is published."""

import os
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path

from ..errors import InputError
from ..errors.faults import notices
from ..exports.export_set import write_all
from ..exports.handover import NOT_LIVE, due_exports, stale_exports, stored_memory, why_left_alone
from ..exports.notes import require_memory
from ..exports.variants import read_variants
from ..ingest.results import Inputs
from ..report.summary import Summary
from ..report.writing import refuse_to_replace
from ..settings import Settings
from ..settings.exports import ExportEntry, settle_format
from ..store.steps import run_warnings, step
from .results import DueExports


@step("Check the exports")
def check_exports(entries: Sequence[ExportEntry], settings: Settings) -> None:
    """Refuse any export that would replace an input or the output, or cannot be written.

    Refuse too if the output file has lost a pilot or an erasure since they were last written.
    """
    out = settings.out.resolve()
    taken, memory = {out, out.with_suffix(".html")}, stored_memory(settings)
    for entry in entries:
        file = entry.to.resolve()
        try:
            if file in taken:
                raise InputError("The output, the report or another export has that name.")
            _refuse_sources(file, settings)
            form = settle_format(entry.to, entry.format, entry.table, entry.variants)
            refuse_to_replace(entry.to, set(), form)
            _require_writable_folder(file)
            if entry.variants:
                read_variants(entry.variants)
        except OSError as error:
            raise InputError(f"The export to {entry.to}: {error.strerror}.") from None
        except InputError as error:
            raise InputError(f"The export to {entry.to} is refused. {error}") from None
        require_memory(entry.to, settings.out, memory)
        taken.add(file)
    for warning in stale_exports(settings):  # At once, since this run may fail too.
        notices.warning(warning)


def _refuse_sources(file: Path, settings: Settings) -> None:
    """Also in an input's folder or glob, where the next run would read the export."""
    for name in filter(None, (*settings.orders, *settings.record_files)):
        if name.startswith("postgres:"):
            continue
        for spelling in name, name.rpartition("#")[0] or name:  # Less a workbook's sheet.
            source = Path(os.path.expanduser(spelling)).resolve()  # noqa: PTH111  As the reader.
            if any(_matches(place, source) for place in (file, *file.parents)):
                raise InputError(f"Runs read it as input, under {name}. Choose another place.")


def _matches(place: Path, source: Path) -> bool:
    if place == source or "**" in source.parts:
        return place == source or fnmatch(str(place), str(source).replace("**/", "*"))
    return len(place.parts) == len(source.parts) and all(map(fnmatch, place.parts, source.parts))


def _require_writable_folder(file: Path) -> None:
    folder = next(parent for parent in file.parents if parent.exists())
    if not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder.")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"The folder {folder} cannot be written to.")


@step("Choose the exports")
def choose_exports(inputs: Inputs, settings: Settings) -> DueExports:
    """Return the exports that this run writes, and a warning for each that it leaves alone."""
    reasons = filter(None, (why_left_alone(entry.to, settings) for entry in settings.exports))
    return DueExports(inputs.store, due_exports(settings), warnings=run_warnings(NOT_LIVE, reasons))


@step("Write the exports")
def write_exports(summary: Summary, entries: Sequence[ExportEntry]) -> Summary:
    """Write these exports, and add what they say to the run's summary."""
    done = f"The plan in {summary.out} is published all the same."
    written, warnings = [], []
    for file, export in write_all(summary.out, entries, done).items():
        written.append(f"{export.wrote}.")
        said = filter(None, [export.against_verdict, *export.warnings])
        warnings += [f"{file}: {warning}" for warning in said]
        warnings += filter(None, [export.why_empty])
    return replace(summary, inputs=summary.inputs + written, warnings=summary.warnings + warnings)
