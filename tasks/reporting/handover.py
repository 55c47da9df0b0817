"""Which runs hand their plan to the shop."""

import re

from ..settings import Settings
from ..settings.exports import ExportEntry
from ..store.paths import without_scenario

_WORK_FOLDER = r"\..+\.work-[0-9a-f]{8}"


def due_exports(settings: Settings) -> list[ExportEntry]:
    """None for a scenario, or for a pilot's preview, whose output lies in a run's work folder."""
    out = settings.out
    is_trial = out != without_scenario(out) or re.fullmatch(_WORK_FOLDER, out.parent.name)
    return [] if is_trial else settings.exports
