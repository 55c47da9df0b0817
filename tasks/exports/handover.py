"""Which runs hand their plan to the shop."""

from ..output.paths import without_scenario
from ..settings import Settings
from ..settings.exports import ExportEntry


def due_exports(settings: Settings) -> list[ExportEntry]:
    """Return the exports that this run must write. A scenario writes none."""
    return [] if settings.out != without_scenario(settings.out) else settings.exports
