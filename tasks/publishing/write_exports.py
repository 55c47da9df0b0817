"""Hand the published plan to the shop."""

from collections.abc import Sequence
from dataclasses import replace

from ..errors import InputError, RunError
from ..errors.faults import explained
from ..exports.export import export_offers
from ..report.summary import Summary
from ..settings.exports import ExportEntry
from ..store.steps import step


@step("Write the exports")
def write_exports(summary: Summary, entries: Sequence[ExportEntry]) -> Summary:
    """Write each export in the settings. One that fails does not hold up the others."""
    written, warnings, failures = [], [], []
    for entry in entries:
        try:
            export = export_offers(summary.out, entry.to, entry.format, entry.table, entry.variants)
        except Exception as error:
            cause = error if isinstance(error, InputError | RunError) else explained(error)
            if cause is None:
                raise
            failures.append(f"The export to {entry.to} failed, and was left as it was. {cause}")
            continue
        written.append(f"{export.wrote}.")
        warnings += [f"{entry.to}: {warning}" for warning in export.warnings]
        warnings += filter(None, [export.why_empty])
    if failures:
        raise RunError(
            " ".join([*failures, f"The plan in {summary.out} is published all the same."])
        )
    return replace(summary, inputs=summary.inputs + written, warnings=summary.warnings + warnings)
