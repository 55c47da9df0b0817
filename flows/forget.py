"""Erase customers from the output file, and then from the live exports."""

from collections.abc import Sequence
from dataclasses import replace

from ..tasks.exports.export_set import write_all
from ..tasks.exports.handover import due_exports
from ..tasks.feedback.forgetting import Forgotten, forget_customers
from ..tasks.output.locking import locked_output
from ..tasks.output.paths import without_scenario
from ..tasks.settings import Settings


def forget_everywhere(settings: Settings, identifiers: Sequence[str]) -> Forgotten:
    """Erase these customers, and write the shop's lists of customers anew without them."""
    forgotten = forget_customers(settings, identifiers)
    nightly = settings.model_copy(update={"out": without_scenario(settings.out)})
    with locked_output(nightly):
        entries = due_exports(nightly)
        # A list that the mailing tool has taken away must not come back, and be sent twice.
        lists = [entry for entry in entries if entry.names_customers and entry.to.exists()]
        done = "They are erased from the output all the same."
        written = write_all(nightly.out, lists, done, among=entries)
    return replace(forgotten, removed=[*forgotten.removed, *(f"{file}." for file in written)])
