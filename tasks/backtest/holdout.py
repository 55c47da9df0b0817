"""Which weeks a backtest holds out, and the settings under which it looks back."""

from datetime import date, timedelta

from ..errors import InputError
from ..planning.models import CalibratedModel, Model
from ..settings import Settings
from ..store.tables import Store

_DEFAULT_WEEKS = 13


def backtest_models(settings: Settings, weeks: int | None) -> tuple[Model, Model]:
    """Return the calibrated model for the origin and for today, without earlier offers.

    SKUs that look delisted are scored too: leaving out the hard cases would flatter the model.
    """
    history = settings.history_weeks + (weeks or _DEFAULT_WEEKS)
    changes = {"model": "calibrated", "change_threshold": 0, "delisted_after_weeks": history}
    then = settings.model_copy(update=changes)
    return CalibratedModel(then), CalibratedModel(
        then.model_copy(update={"history_weeks": history, "min_weekly_buyers": 1e-9})
    )


def origin_of(present: Store, weeks: int | None) -> date:
    """Return the first held-out day, or fail if too few weeks come before it."""
    least = CalibratedModel.least_weeks
    most = present.weeks - least
    weeks = weeks or max(min(_DEFAULT_WEEKS, present.weeks // 4, most), 1)
    if weeks > most:
        raise InputError(
            f"A backtest needs {least} weeks to learn from and {weeks} to hold out, "
            f"but the orders cover {present.weeks}. Export a longer history, or hold out fewer."
        )
    return present.as_of - timedelta(weeks=weeks)
