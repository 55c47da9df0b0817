"""The pilots on record, with the one that tonight's run starts, stops or launches."""

from dataclasses import replace

from ..output.previous import day_reached
from ..settings import Settings
from ..store.steps import run_warnings, step
from .pilots import PilotChange, Pilots, published_pilots, start_pilot
from .results import Inputs


@step("Look up pilots")
def change_pilots(inputs: Inputs, settings: Settings, change: PilotChange | None) -> Pilots:
    """Return the pilots that have begun by tonight, after the `change` that was asked for."""
    as_of, on_record = inputs.store.as_of, published_pilots(settings)
    known = [pilot for pilot in on_record if pilot.started_on <= as_of]
    changed, warnings = None, []
    is_free = change is not start_pilot and all(pilot.ends_on <= as_of for pilot in known)
    if is_free and on_record[len(known) :] and day_reached(settings) <= as_of:
        # Its list has gone out, so its arms stay. Its customers are enrolled anew.
        early = on_record[len(known)]
        length = early.ends_on - early.started_on
        known.append(changed := replace(early, started_on=as_of, ends_on=as_of + length))
        warnings.append(
            f"Pilot {early.pilot} was started as of {early.started_on}, which the orders have not "
            f"reached. It now starts on {as_of}, with the same arms."
        )
    if change:
        changed = change(known, settings, as_of)
        known = [*known[: changed.pilot - 1], changed, *known[changed.pilot :]]
    return Pilots(inputs.store, tuple(known), changed, warnings=run_warnings("pilot", warnings))
