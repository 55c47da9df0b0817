"""Forecasts against what happened, as rows of the backtest tables."""

import numpy as np
import polars as pl

from ...model.arrays import Floats
from ...model.demand.calibration import log_loss
from ...model.demand.distribution import safety_factor
from ...model.demand.forecast import pinball_loss
from ..planning.frames import numbers

ALL_BUYERS = "all past buyers"


def normal_rule(units: Floats, service_level: Floats) -> Floats:
    """Stock each SKU's mean week plus `z` standard deviations, rounded up, as a benchmark."""
    return np.ceil(units.mean(axis=1) + safety_factor(service_level) * units.std(axis=1, ddof=1))


def stock_scores(stocks: dict[str, Floats], units: Floats, service_level: Floats) -> pl.DataFrame:
    """Score each stock rule against the units sold. Arrays have a value per SKU and week."""
    return pl.DataFrame(
        {
            "rule": rule,
            "sku_weeks": len(units),
            "service_level": service_level.mean(),
            "weeks_covered": np.mean(units <= stock + 1e-9),
            "pinball_loss": pinball_loss(stock, units, service_level).mean(),
            "mean_stock": stock.mean(),
        }
        for rule, stock in stocks.items()
    )


def probability_scores(rule: str, cells: pl.DataFrame) -> pl.DataFrame:
    """Score predicted purchases against actual ones, for each segment and for all together.

    A cell's customers have one probability. It has `segment`, and in customer-weeks `chances`,
    `predicted` and `actual`.
    """
    cells = cells.filter(pl.col("chances") > 0).sort("segment", "chances", "predicted", "actual")
    by_segment = cells.partition_by("segment", as_dict=True)
    groups = [(ALL_BUYERS, cells), *((name, rows) for (name,), rows in by_segment.items())]
    scores = []
    for segment, rows in groups:
        chances, predicted, actual = (numbers(rows, n) for n in ("chances", "predicted", "actual"))
        scores.append(
            {
                "rule": rule,
                "segment": segment,
                "customer_weeks": int(chances.sum()),
                "predicted_purchases": predicted.sum(),
                "actual_purchases": int(actual.sum()),
                "log_loss": log_loss(predicted / chances, actual, chances),
            }
        )
    return pl.DataFrame(scores)
