"""Refuse an export that could not be written, before the run does any work."""

import os
from collections.abc import Sequence
from fnmatch import fnmatch
from pathlib import Path

from ..errors import InputError
from ..exports.variants import read_variants
from ..report.writing import refuse_to_replace
from ..settings import Settings
from ..settings.exports import ExportEntry, settle_format
from ..store.steps import step


@step("Check the exports")
def check_exports(entries: Sequence[ExportEntry], settings: Settings) -> None:
    """Refuse any export that would replace an input or the output, or cannot be written."""
    out = settings.out.resolve()
    taken = {out, out.with_suffix(".html")}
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
        taken.add(file)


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
