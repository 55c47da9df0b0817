"""The pilots on record, with the one that tonight's run starts or stops."""

from ..settings import Settings
from ..store.steps import step
from .pilots import PilotChange, Pilots, published_pilots
from .results import Inputs


@step("Look up pilots")
def change_pilots(inputs: Inputs, settings: Settings, change: PilotChange | None) -> Pilots:
    """Read the pilots on record, and start or stop one if `change` says so."""
    as_of = inputs.store.as_of
    earlier = [pilot for pilot in published_pilots(settings) if pilot.started_on <= as_of]
    changed = change(earlier, settings, as_of) if change else None
    by_number = {pilot.pilot: pilot for pilot in [*earlier, *filter(None, [changed])]}
    return Pilots(inputs.store, tuple(by_number.values()), changed)
