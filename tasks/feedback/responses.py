"""Take-up, from the responses file."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from ...model.arrays import Floats
from ...model.feedback.rates import Estimate
from ...model.feedback.take_up_fit import MIN_RESPONSES, Responses, fit_take_up
from ...model.offers.worth import chance_within
from ..history.results import SalesTables, Skus, Weeks
from ..ingest.results import Inputs
from ..planning.frames import numbers
from ..settings import Settings


@dataclass(frozen=True)
class TakeUp:
    """Estimates by name and category, as in the table `assumptions`."""

    estimates: dict[tuple[str, str | None], Estimate | None] = field(default_factory=dict)
    rescaling: float = 1.0
    warnings: list[str] = field(default_factory=list)


def askable_customers(segments: pl.DataFrame) -> Floats:
    """Count each segment's customers who have not declined, since only they can take an offer."""
    return numbers(segments, "customers") - numbers(segments, "declined")


def first_responses(inputs: Inputs, sales: SalesTables, weeks: Weeks, skus: Skus) -> pl.DataFrame:
    """Return each customer's first response to each SKU, with their habit at the time."""
    return inputs.store.query(
        "feedback/first_responses",
        *(inputs.responses, sales.purchases, sales.subscribers, skus.described),
        *(weeks.calendar, weeks.origins, weeks.shoppers),
    )


def measure_take_up(
    first: pl.DataFrame, segments: pl.DataFrame, settings: Settings, as_of: date
) -> TakeUp:
    """Fit popularity and the discount exponent to each customer's `first` response to a SKU."""
    usable = first.filter(pl.col("unusable").is_null())
    warnings = _left_out(first)
    if usable.height < MIN_RESPONSES:
        too_few = (
            f"Take-up stays assumed: {usable.height} responses from before {as_of} are "
            f"usable, and measuring it takes {MIN_RESPONSES}."
        )
        return TakeUp(warnings=[*warnings, too_few])

    fit = fit_take_up(_as_arrays(segments, usable), settings.popularity)
    if not fit.exponent:
        warnings.append(_why_no_exponent(usable))
    names = usable["category"].drop_nulls().unique().sort()
    estimates = {
        ("popularity", None): fit.popularity,
        ("discount_exponent", None): fit.exponent,
        **{("popularity", names[code]): each for code, each in fit.categories.items()},
    }
    return TakeUp(estimates, fit.rescaling if fit.exponent else 1.0, warnings + _doubts(usable))


def _as_arrays(segments: pl.DataFrame, usable: pl.DataFrame) -> Responses:
    def code(*columns: str) -> pl.Expr:
        return pl.struct(columns).rank("dense").cast(pl.Int64) - 1

    codes = usable.select(
        customer=code("customer_id"),
        category=(pl.col("category").rank("dense").cast(pl.Int64) - 1).fill_null(-1),
        peers=code("sku", "segment", "cadence_weeks"),
    )
    probability = _buy_probability(segments, usable)
    return Responses(
        **{column.name: column.to_numpy() for column in codes},
        chance=chance_within(probability.to_numpy(), numbers(usable, "cadence_weeks")),
        discount=numbers(usable, "discount"),
        accepted=numbers(usable, "accepted"),
    )


def _buy_probability(segments: pl.DataFrame, usable: pl.DataFrame) -> pl.Series:
    """The habit before the offer, corrected as the engine corrects that segment's habits."""

    def total(column: str) -> pl.Expr:
        return (pl.col("customers") * pl.col(column)).sort().sum()

    corrections = segments.group_by("segment").agg(factor=total("buy_probability") / total("habit"))
    joined = usable.join(corrections, on="segment", how="left", maintain_order="left")
    return (joined["habit"] * joined["factor"].fill_nan(1).fill_null(1)).clip(1e-4, 1)


def _left_out(first: pl.DataFrame) -> list[str]:
    counts = first["unusable"].drop_nulls().value_counts().sort("unusable")
    if counts.is_empty():
        return []
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in counts.iter_rows())
    return [f"Left {counts['count'].sum():,} of {first.height:,} responses unused: {reasons}."]


def _why_no_exponent(usable: pl.DataFrame) -> str:
    if usable["discount"].n_unique() == 1:
        cause = "all responses are at a single discount, which cannot identify it"
    else:
        cause = "too few responses compare different discounts within one SKU, segment and cadence"
    return f"The discount exponent stays assumed: {cause}. `subplan pilot` varies the discount."


def _doubts(usable: pl.DataFrame) -> list[str]:
    """Signs that the file is not a log of offers seen while buying."""
    declined = usable.filter(~pl.col("accepted"))
    if declined.is_empty():
        return [
            "Every response is an acceptance. Unless the file lists declined offers too, the "
            "measured take-up is far too high."
        ]
    if declined.height == usable.height:
        return ["No response is an acceptance, so the measured take-up is close to zero."]
    if 2 * declined["bought_around_then"].sum() < declined.height:
        return [
            "Most declined offers have no purchase of the SKU around that day. A response is an "
            "offer seen while buying; if the file lists offers sent, the measured take-up is too "
            "low."
        ]
    return []
