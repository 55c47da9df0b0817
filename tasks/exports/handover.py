"""Which runs hand their plan to the shop."""

from ..output.paths import without_scenario
from ..settings import Settings
from ..settings.exports import ExportEntry


def due_exports(settings: Settings) -> list[ExportEntry]:
    """None for a scenario."""
    return [] if settings.out != without_scenario(settings.out) else settings.exports
