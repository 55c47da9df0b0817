"""A shop's deployed runs take turns, whichever runner or worker starts them.

The run whose turn it is leaves a note. The system frees a dead run's turn but not its note, so
the next one knows of a crash that nobody was left to report.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import UUID

from prefect import get_client
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed

from ...tasks.errors import RunError
from ...tasks.output.locking import shops_turn
from ...tasks.output.paths import hidden
from ...tasks.settings import Settings


@contextmanager
def taking_turn(settings: Settings, run_id: str) -> Iterator[None]:
    note = _note(settings)
    with shops_turn(settings):
        _close_dead_run(note)
        note.write_text(run_id)
        try:
            yield
        finally:
            note.unlink(missing_ok=True)


def notice_crash(settings: Settings) -> None:
    """Without waiting: a run that holds the turn is alive."""
    if _note(settings).exists():
        with suppress(RunError), shops_turn(settings.model_copy(update={"lock_wait_minutes": 0})):
            _close_dead_run(_note(settings))


def _note(settings: Settings) -> Path:
    return hidden(settings.out, "running")


def _close_dead_run(note: Path) -> None:
    # There may be no note, half a note, or one from the days of another server.
    with suppress(FileNotFoundError, ValueError, ObjectNotFound):
        run_id = UUID(note.read_text())
        with get_client(sync_client=True) as client:
            state = client.read_flow_run(run_id).state
            if state and not state.is_final():
                crashed = Crashed(message="Its process or its machine died while it was running.")
                client.set_flow_run_state(run_id, crashed, force=True)
    note.unlink(missing_ok=True)
