"""A pilot is the nightly job with a start or a stop, on the output file or on a copy of it."""

from contextlib import nullcontext
from datetime import date

from ..tasks.ingest.pilots import PilotChange, scratch_copy
from ..tasks.report.pilot import PilotSummary, describe_pilot
from ..tasks.settings import Settings
from ..tasks.store.steps import Runner
from .nightly import plan_offers


def run_pilot(
    run: Runner,
    settings: Settings,
    as_of: date | None = None,
    change: PilotChange | None = None,
    keep: bool = True,
) -> PilotSummary | None:
    """`change` starts or stops a pilot. Without `keep`, the output file stays as it is."""
    with nullcontext(settings) if keep else scratch_copy(settings) as target:
        plan_offers(run, target, as_of, change)
        return describe_pilot(target.out)
