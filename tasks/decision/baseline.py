"""What a scenario changes, and the settings of the plan that it is compared with."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError, RunError
from ..ingest.results import Inputs
from ..input_files import INPUT_FILES
from ..output.paths import without_scenario
from ..output.previous import previous_table
from ..settings import Settings
from ..settings.loading import validate
from ..settings.serving import ServingSettings

# These name the orders or machines, or only concern keeping the last run's offers.
_NOT_COMPARED = {
    *ServingSettings.model_fields,
    *("orders", "out", "exports"),
    *("work_dir", "memory_limit", "dask", "publish_order_lines", "change_threshold"),
}


def compared(settings: dict[str, Any]) -> dict[str, Any]:
    """Return the settings that shape a plan. A file goes by its name, from whichever folder."""
    values = Settings().model_dump(mode="json") | settings
    values |= {name: (values[name] and Path(values[name]).name) or None for name in INPUT_FILES}
    return {key: values[key] for key in Settings.model_fields if key not in _NOT_COMPARED}


def same_input(run: dict[str, Any], as_of: object, digests: dict[str, str]) -> bool:
    """Say whether this row of `runs` is of that day and those files."""
    read = json.loads(run["input_digests"])
    return run["as_of"] == as_of and sorted(read.values()) == sorted(digests.values())


def baseline_settings(scenario: Settings, inputs: Inputs) -> Settings | None:
    """Return a scenario's settings with its changes taken back, or None if no such plan is needed.

    The nightly plan will not do in its place if it keeps earlier offers and segments, has had a
    pilot, or is from other orders: all that would pass for an effect of the changes.
    """
    nightly = scenario.model_copy(update={"out": without_scenario(scenario.out)})
    if nightly.out == scenario.out:
        return None
    try:
        runs, pilots = (previous_table(nightly, name) for name in ("runs", "pilots"))
    except (InputError, RunError):
        return None
    if runs.is_empty():
        return None
    last = runs.sort("finished_at").row(-1, named=True)
    stored, usual = json.loads(last["settings"]), compared({})
    old, new = compared(stored), compared(scenario.model_dump(mode="json"))
    changed = {key for key in old if old[key] != new[key]}
    if same_input(last, inputs.store.as_of, dict(inputs.digests)):
        if runs.height == 1 and pilots.is_empty():
            return None
    elif not changed:  # The other input or date is what is being tried.
        return None
    kept = scenario.model_dump(exclude_unset=True, exclude=changed)
    return validate(kept | {key: stored[key] for key in changed if old[key] != usual[key]})
