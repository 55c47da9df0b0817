"""Hand the published plan to the shop."""

from collections.abc import Sequence
from dataclasses import replace

from ..exports.export_set import write_all
from ..report.summary import Summary
from ..settings.exports import ExportEntry
from ..store.steps import step


@step("Write the exports")
def write_exports(summary: Summary, entries: Sequence[ExportEntry]) -> Summary:
    """Write these exports, and add what they say to the run's summary."""
    done = f"The plan in {summary.out} is published all the same."
    written, warnings = [], []
    for file, export in write_all(summary.out, entries, done).items():
        written.append(f"{export.wrote}.")
        warnings += [f"{file}: {warning}" for warning in export.warnings]
        warnings += filter(None, [export.why_empty])
    return replace(summary, inputs=summary.inputs + written, warnings=summary.warnings + warnings)
