"""A backtest's scores as tables for the terminal and the Prefect UI."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ..planning.made import Published
from ..store.previous import open_result
from .scores import ALL_BUYERS


@dataclass(frozen=True)
class Backtest:
    out: Path
    heading: str
    stock: list[dict[str, str]]
    segments: list[dict[str, str]]


def describe_backtest(published: Published) -> Backtest:
    with open_result(published.out) as result:
        stock, segments = (
            result.table(name).pl().filter(kind="full")
            for name in ("backtest_stock", "backtest_segments")
        )
    first = stock.row(0, named=True)
    normal_loss = stock.filter(rule="normal")["pinball_loss"].item()
    both = segments.filter(rule="calibrated").join(
        segments.filter(rule="paper"), on="segment", suffix="_paper"
    )
    rate = pl.col("predicted_purchases") / pl.col("customer_weeks")
    return Backtest(
        out=published.out,
        heading=f"Backtest of {first['sku_weeks'] // first['weeks']:,} SKUs over the "
        f"{first['weeks']} open weeks before {first['as_of']}, at a service level of "
        f"{first['service_level']:.1%}.",
        stock=[
            {
                "Stock rule": row["rule"],
                "Weeks covered": f"{row['weeks_covered']:.1%}",
                "Pinball loss": f"{row['pinball_loss']:.3f}",
                "× normal rule": f"{row['pinball_loss'] / normal_loss:.3f}" if normal_loss else "",
                "Mean stock": f"{row['mean_stock']:,.1f}",
            }
            for row in stock.iter_rows(named=True)
        ],
        segments=[
            {
                "Segment": row["segment"],
                "Purchases": f"{row['actual_purchases']:,}",
                "Predicted": f"{row['predicted_purchases']:,.0f}",
                "by paper": f"{row['predicted_purchases_paper']:,.0f}",
                "Log loss": f"{row['log_loss']:.4f}",
                "of paper": f"{row['log_loss_paper']:.4f}",
            }
            for row in both.sort(pl.col("segment") == ALL_BUYERS, -rate).iter_rows(named=True)
        ],
    )
