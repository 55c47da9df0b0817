"""Write the exports that the settings list."""

from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError, RunError
from ..errors.faults import explained
from ..report.result import read_result
from ..settings.exports import ExportEntry
from .export import Export, write_export
from .notes import Note, memory_of


def write_all(
    out: Path, entries: Sequence[ExportEntry], done: str, among: Sequence[ExportEntry] = ()
) -> dict[Path, Export]:
    """Write each export from the live file `out`. One that fails does not hold up the others.

    `done` says what has happened all the same, for the error. `among` has all the exports that
    must agree, if only some are written.
    """
    written, failures = {}, []
    for entry in entries:
        try:
            with read_result(out) as result:
                export = write_export(result, entry, among or entries)
                Note(out, result.run["run_id"], memory_of(result.table)).write(entry.to)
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
