"""Erase customers from the output file, and then from the live exports."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..tasks.errors import RunError
from ..tasks.exports.export_set import write_all
from ..tasks.exports.handover import due_exports, live_source, note_erasures
from ..tasks.feedback.forgetting import Forgotten, are_forgotten, forget_customers
from ..tasks.output.locking import locked_output
from ..tasks.output.paths import without_scenario
from ..tasks.settings import Settings


def forget_everywhere(settings: Settings, identifiers: Sequence[str]) -> Forgotten:
    """Erase these customers, and write the shop's lists of customers anew without them."""
    forgotten = forget_customers(settings, identifiers)
    nightly = settings.model_copy(update={"out": without_scenario(settings.out)})
    done = f"They are erased from {nightly.out} all the same."
    with locked_output(nightly):
        entries = due_exports(nightly)
        # A list that the mailing tool has taken away must not come back, and be sent twice.
        lists = [entry for entry in entries if entry.names_customers and entry.to.exists()]
        written = write_all(nightly.out, lists, done, among=entries)
        note_erasures(nightly)
    for entry in settings.exports:
        if entry.names_customers and entry not in entries:
            _require_forgotten_at_source(entry.to, nightly, identifiers, done)
    return replace(forgotten, removed=[*forgotten.removed, *(f"{file}." for file in written)])


def _require_forgotten_at_source(
    export: Path, settings: Settings, identifiers: Sequence[str], done: str
) -> None:
    source = live_source(export, settings)
    if not (source and are_forgotten(settings.model_copy(update={"out": source}), identifiers)):
        raise RunError(
            f"{export} may still list them, since it comes from {source or 'another output file'}. "
            f"Run `subplan forget` again, with that file as --out. {done}"
        )
