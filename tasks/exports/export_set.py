"""Write the exports that the settings list."""

from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError, RunError
from ..errors.faults import explained
from ..settings.exports import ExportEntry
from .export import Export, export_offers
from .handover import note_source


def write_all(out: Path, entries: Sequence[ExportEntry], done: str) -> dict[Path, Export]:
    """Write each export from the live file `out`. One that fails does not hold up the others.

    `done` says what has happened all the same, for the error.
    """
    written, failures = {}, []
    for entry in entries:
        try:
            export = export_offers(out, entry.to, entry.format, entry.table, entry.variants)
            note_source(entry.to, out)
        except Exception as error:
            cause = error if isinstance(error, InputError | RunError) else explained(error)
            if cause is None:
                raise
            failures.append(f"The export to {entry.to} failed, and was left as it was. {cause}")
            continue
        written[entry.to] = export
    if failures:
        raise RunError(" ".join([*failures, done]))
    return written
