"""Only the shop's live output file reaches its exports."""

from ..exports.handover import NOT_LIVE, due_exports, why_left_alone
from ..ingest.results import Inputs
from ..settings import Settings
from ..store.steps import run_warnings, step
from .results import DueExports


@step("Choose the exports")
def choose_exports(inputs: Inputs, settings: Settings) -> DueExports:
    """Return the exports that this run writes, and a warning for each that it leaves alone."""
    reasons = filter(None, (why_left_alone(entry.to, settings) for entry in settings.exports))
    return DueExports(inputs.store, due_exports(settings), warnings=run_warnings(NOT_LIVE, reasons))
