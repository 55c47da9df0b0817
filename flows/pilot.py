"""A pilot is the nightly job with a start or a stop, on the output or on a copy."""

from contextlib import nullcontext
from dataclasses import replace
from datetime import date

from ..tasks.decision.decide import decide_again
from ..tasks.decision.record_launch import record_launch
from ..tasks.ingest.pilots import PilotChange, scratch_copy
from ..tasks.output.locking import locked_output
from ..tasks.publishing.publish import publish_scores, refresh_report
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
    """Plan with this `change` to a pilot, and describe it. Without `keep`, do so on a copy."""
    with nullcontext(settings) if keep else scratch_copy(settings) as target:
        said = plan_offers(run, target, as_of, change).warnings
        summary = describe_pilot(target.out)
    files = tuple(str(entry.to) for entry in target.exports)
    about_exports = [warning for warning in said if warning.startswith(files)]
    return summary and replace(summary, warnings=[*dict.fromkeys(summary.warnings + about_exports)])


def launch_after_pilot(settings: Settings, as_of: date | None = None) -> None:
    """Record the decision to go live. The lists and the exports stay as they are until a run."""
    with locked_output(settings) as folder:
        launched = record_launch(settings, as_of, folder)
        published = publish_scores(settings, launched, decide_again(launched, settings))
        refresh_report(published, settings)
