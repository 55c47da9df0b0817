"""The cheap backtest of every run: one fit, on the weeks before the last quarter of the history."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...model.demand.forecast import fit_weights, forecast, whole_units
from ..demand.results import Probabilities
from ..history.arrays import open_history
from ..history.results import Skus, Weeks
from ..planning.frames import numbers
from ..planning.models import Model
from ..store.steps import run_warnings, step
from .results import Scores
from .scores import normal_rule, probability_scores, stock_scores

_MOST_WEEKS = 13
_MOST_SKUS = 1500
_TOLERATED_MISS = 0.02


@step("Check recent forecasts")
def check_forecasts(skus: Skus, weeks: Weeks, probabilities: Probabilities, model: Model) -> Scores:
    """Score the stock forecast on the latest weeks, and warn if it misses the service level."""
    store = skus.store
    if not model.learns_from_what_followed:
        return Scores(store)
    sample, history = open_history(skus, weeks, _MOST_SKUS)
    length = history.units.shape[1]
    first = length - min(length // 4, _MOST_WEEKS)
    known = np.flatnonzero(history.on_sale[:, first - 2])
    if not len(known):
        return Scores(store)
    sales = replace(history, look_ahead=False).foreseen().of(known)
    sample, units = sample[known], history.units[known]
    level = numbers(sample, "service_level")
    weights = fit_weights(sales.until(first), model.settings.service_level)
    stock = forecast(sales, weights, first).at(slice(-1)).stock(level[:, None])
    normal = [normal_rule(units[:, :week], level) for week in range(first, length)]
    scores = stock_scores(
        {
            "calibrated": whole_units(stock, sample["sold_by_weight"].to_numpy()[:, None]).ravel(),
            "normal": np.column_stack(normal).ravel(),
        },
        units[:, first:].ravel(),
        np.repeat(level, length - first),
    )
    labels = {"kind": pl.lit("nightly"), "as_of": store.as_of}
    checks, by_segment = probabilities.checks.read(), None
    if checks["chances"].sum():
        scored = probability_scores("calibrated", checks).with_columns(**labels)
        by_segment = store.write("backtest_segments", scored)
    return Scores(
        store,
        store.write("backtest_stock", scores.with_columns(weeks=length - first, **labels)),
        by_segment,
        warnings=run_warnings(
            "coverage", _coverage_warning(scores.row(0, named=True), length - first)
        ),
    )


def _coverage_warning(score: dict[str, float], weeks: int) -> list[str]:
    """Warn if coverage is off by more than two points, and by more than chance explains."""
    wanted, covered = score["service_level"], score["weeks_covered"]
    chance = 3 * np.sqrt(wanted * (1 - wanted) / score["sku_weeks"])
    if abs(covered - wanted) <= max(_TOLERATED_MISS, chance):
        return []
    direction = "too low" if covered < wanted else "higher than needed"
    return [
        f"Coverage is off: over the last {weeks} weeks this model's stock would have met demand in "
        f"{covered:.1%} of weeks, against a service level of {wanted:.1%}. Stock is probably "
        f"{direction}. Run `subplan backtest` for details."
    ]
