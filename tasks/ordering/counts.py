"""A stock file as lots on the order plan's shelves, and what is doubtful about it."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import polars as pl

from ..wording import counted

NOT_LISTED, STALE, NEGATIVE = "not in the stock file", "stale count", "negative stock"
_ASSUMED_LOTS = 4


@dataclass
class Count:
    """The stock on the morning of `day`. `shelves` has a row for each, with its SKU's terms."""

    rows: pl.DataFrame
    shelves: pl.DataFrame
    day: date
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, stock: pl.DataFrame, shelves: pl.DataFrame, as_of: date) -> "Count":
        """Place the rows of planned SKUs. A file without dates is as old as its last change."""
        is_lately = pl.col("saved_on") < as_of + timedelta(weeks=1)
        day = pl.coalesce("counted_on", pl.when(is_lately).then("saved_on"), as_of)
        rows = stock.join(shelves, on="sku", how="semi", maintain_order="left")
        rows = rows.drop_nulls("quantity").with_columns(counted_on=day)
        count = cls(rows, shelves, max([as_of, *rows["counted_on"].mode()]))
        for row in stock.filter(~is_lately, pl.col("counted_on").is_null()).head(1).to_dicts():
            count.warnings.append(
                f"{row['file']} was saved on {row['saved_on']}, and the plan is from {as_of}. It "
                "is taken for that day's count. For today's order, plan on today's orders."
            )
        count._place()
        return count

    def doubts(self) -> pl.DataFrame:
        """Return each shelf that has rows, with a `note` if they cannot be ordered by."""
        is_stale = ~self._is_open & (pl.col("counted_on") < self.day - timedelta(days=1))
        is_negative = pl.col("quantity") < 0
        for row in (stale := self.rows.filter(is_stale)).head(1).to_dicts():
            self.warnings.append(
                f"{_place(row)}: the count is from {row['counted_on']}, and the order is for "
                f"{self.day}. What was sold and ordered since is not known, which leaves "
                f"{counted(stale['shelf'].n_unique(), 'line')} without a quantity."
            )
        for row in (negative := self.rows.filter(is_negative)).head(1).to_dicts():
            self.warnings.append(
                f"{_place(row)}: the stock is {row['quantity']:g}. Count it again. Negative stock "
                f"leaves {counted(negative['shelf'].n_unique(), 'line')} without a quantity."
            )
        note = pl.when(is_stale.any()).then(pl.lit(STALE))
        return self.rows.group_by("shelf").agg(
            note=note.when(is_negative.any()).then(pl.lit(NEGATIVE))
        )

    def lots(self, has_bookings: bool) -> pl.DataFrame:
        """Return the units with the days on which they arrive and expire, counted from `day`.

        Reserved units are for booked orders. If the forecast has those, it needs the units too.
        """
        held = pl.sum_horizontal("blocked", 0 if has_bookings else "reserved")
        rows = self.rows.join(self.shelves, on="shelf", maintain_order="left").with_columns(
            units=(pl.col("quantity") - held).clip(lower_bound=0),
            arrives=self._from_day(pl.col("arrives_on")),
            expires=self._from_day(pl.min_horizontal("expires_on", "removed_on")),
        )
        incoming = rows.filter(pl.col("incoming") > 0).with_columns(
            units="incoming", arrives="lead_time_days", expires=None
        )
        is_undated = pl.col("arrives").is_null() & pl.col("expires").is_null()
        undated = rows.filter(is_undated, pl.col("units") > 0)
        self._say_what_is_assumed(rows, incoming, undated)
        last_day = pl.col("arrives") + pl.col("shelf_life_days").round().clip(lower_bound=1) - 1
        lots = rows.remove(is_undated), incoming, _aged(undated)
        return pl.concat(lots, how="diagonal_relaxed").select(
            "shelf",
            "units",
            arrives=pl.col("arrives").fill_null(0).cast(pl.Int64),
            expires=pl.coalesce("expires", last_day).cast(pl.Int64),
        )

    @property
    def _is_open(self) -> pl.Expr:
        return (pl.col("arrives_on") >= self.day).fill_null(False)

    def _from_day(self, day: pl.Expr) -> pl.Expr:
        return (day - self.day).dt.total_days()

    def _place(self) -> None:
        """Number each row's shelf. A SKU with one shelf takes the rows that name no warehouse."""
        shelves = self.shelves.select("sku", "shelf", place=pl.col("warehouse").str.to_lowercase())
        known = shelves["place"].drop_nulls().implode()
        # Odoo writes "North/Stock", and ERPNext "North - ABC".
        name = pl.col("warehouse").str.to_lowercase()
        names = name, name.str.replace(r"\s*/.*", ""), name.str.replace(r" - [^-]*$", "")
        rows = self.rows.with_columns(
            place=pl.coalesce(pl.when(n.is_in(known)).then(n) for n in names)
        )
        only = shelves.filter(pl.col("sku").is_unique())
        fits_only = pl.col("warehouse").is_null() | pl.col("place_only").is_null()
        rows = (
            rows.join(shelves, on=["sku", "place"], how="left", maintain_order="left")
            .join(only, on="sku", how="left", maintain_order="left", suffix="_only")
            .with_columns(pl.col("shelf").fill_null(pl.when(fits_only).then("shelf_only")))
        )
        strays = rows.filter(pl.col("shelf").is_null(), pl.col("place").is_null())
        for row in strays.head(1).to_dicts():
            why = f"the orders have no warehouse {row['warehouse']!r}"
            self.warnings.append(
                f"{_place(row)}: {why if row['warehouse'] else 'the warehouse is not named'}. "
                f"{counted(strays.height, 'such row')} cannot be used."
            )
        self.rows = rows.drop_nulls("shelf")
        added = self.rows.filter(pl.col("place").is_null())["warehouse"].drop_nulls().n_unique()
        if added > 1:
            self.warnings.append(
                f"The stock file's {added:,} locations are added up, since the orders name none."
            )

    def _say_what_is_assumed(
        self, rows: pl.DataFrame, incoming: pl.DataFrame, undated: pl.DataFrame
    ) -> None:
        if undated.height:
            self.warnings.append(
                f"The stock of {counted(undated['sku'].n_unique(), 'SKU')} has no expiry date. It "
                "is assumed to be what is left of the latest deliveries, and still good today."
            )
        if incoming.height:
            self.warnings.append("Incoming stock has no date, and is assumed to come in time.")
        knows_orders = rows["arrives"].count() or rows["incoming"].count()
        if not knows_orders and rows["lead_time_days"].sum():
            self.warnings.append(
                "The stock file has no open orders, so goods that are on their way would be "
                "ordered again. List them with the day on which they arrive, in arrives_on."
            )


def _aged(undated: pl.DataFrame) -> pl.DataFrame:
    """The oldest units sell first, so a shelf holds its latest deliveries, of the usual size."""
    gap, back = pl.col("order_every_days"), pl.col("back")
    delivery, oldest = pl.col("daily_units") * gap, pl.col("shelf_life_days").round() - 1
    rest = (pl.col("units") - back * delivery).clip(lower_bound=0)
    return (
        undated.group_by("shelf", maintain_order=True)
        .agg(
            pl.col("units").sum(),
            pl.col("order_every_days", "daily_units", "shelf_life_days").first(),
        )
        .join(pl.DataFrame({"back": range(_ASSUMED_LOTS)}), how="cross")
        .with_columns(
            units=pl.when(back < _ASSUMED_LOTS - 1)
            .then(pl.min_horizontal(rest, delivery))
            .otherwise(rest),
            arrives=-pl.min_horizontal((back + 1) * gap, oldest).clip(lower_bound=0),
        )
    )


def _place(row: dict[str, object]) -> str:
    return f"{row['file']}, line {row['line']}"
