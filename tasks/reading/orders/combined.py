"""The order history: all files as one set of usable lines, and an account of the other rows."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

import duckdb
import polars as pl

from ....sql import statement
from ...errors import InputError
from ...settings import Settings
from ...store.database import connect, literal
from ..cells import reasons
from ..cells.amounts import single_currency
from ..files.formats import guarded
from ..files.raw_table import scan, stored
from .cases import in_single_units
from .corrections import overlap_warnings, write_corrections
from .identities import with_latest_addresses, without_guests, write_accounts
from .order_file import OrderFile, Tally
from .parsing import parse_all
from .skus import merge_store_barcodes, split_variants
from .tags import untag_one_time_items

# One file among many fails the run by itself only with this many unreadable rows, or only such.
_TELLING_COUNT = 20
_PRICE_WEEKS = 5
_STRAY_SHARE, _STRAY_DAYS = 0.01, 56
_FIGURES = "sku, customer_id, day, quantity, revenue, cost"
_COLUMNS = f"{_FIGURES}, is_subscription is true as is_subscription"
_PLANNING_COLUMNS = f"{_FIGURES}, is_subscription, delivery_date"
_PLANNING_COLUMNS += ", promotion_discount, regular_price, warehouse"


@dataclass(frozen=True)
class Orders:
    """The order history. Its lines stay in the run's work folder, and `attach` opens them."""

    as_of: date
    first_day: date
    last_day: date
    lines_read: int
    lines_used: int
    lines_set_aside: int
    lines_after_as_of: int
    set_aside_by_reason: dict[str, int]
    digests: dict[str, str]
    warnings: list[str]
    refusals: list[str]
    """The warnings that fail a scheduled run."""
    notes: list[str]
    """What was made of the files together, for `subplan check` to show."""
    currency: str | None
    files: list[OrderFile] = field(repr=False)
    accounts: str | None = field(repr=False)
    """A query for each `account_id` and `address` that it had, with its latest `customer_id`."""
    _lines: str = field(repr=False)
    prices_lack_tax: bool = False
    """Whether the prices are probably net of a tax that customers pay on top."""

    @property
    def all_rows(self) -> str:
        """The query for every row of the files, usable or not."""
        return self._lines

    def attach(self, connection: duckdb.DuckDBPyConnection) -> None:
        """Create the temporary views `order_lines` and `rejected_rows`."""
        _create_views(connection, _views(self._lines, self.files, self.as_of))

    def views(self) -> dict[str, str]:
        """Return the queries for `order_lines` and `rejected_rows`.

        Here `is_subscription` is null where the line's file does not say.
        """
        return _views(self._lines, self.files, self.as_of, _PLANNING_COLUMNS)

    @property
    def marks_deliveries(self) -> bool:
        """Whether any file says which lines are subscription deliveries."""
        return any(file.marks_deliveries for file in self.files)

    @property
    def has_delivery_dates(self) -> bool:
        """Whether any file has delivery dates."""
        return self._has("delivery_date")

    @property
    def has_costs(self) -> bool:
        """Whether any file has costs."""
        return self._has("unit_cost", "line_cost")

    @property
    def marks_promotions(self) -> bool:
        """Whether any file says what promotions took off its lines, or has regular prices."""
        return self._has("promotion_discount", "regular_price")

    @property
    def has_warehouses(self) -> bool:
        """Whether any file says where its lines were picked."""
        return self._has("warehouse")

    @property
    def has_consent(self) -> bool:
        """Whether any file says who agreed to marketing."""
        return self._has("accepts_marketing")

    @property
    def has_contacts(self) -> bool:
        """Whether any file says how, or whether, to reach customers, beyond their identifiers."""
        return any(map(self._has, ("customer_email", "customer_phone", "marketplace")))

    def _has(self, *names: str) -> bool:
        return any(name in file.columns for file in self.files for name in names)

    def names(self, connection: duckdb.DuckDBPyConnection) -> pl.DataFrame:
        """Return each SKU's most frequent name, where the export has names."""
        if not self._has("name", "variant"):
            return pl.DataFrame(schema={"sku": pl.String, "name": pl.String})
        connection.execute(
            f"create or replace temp view named_lines as select sku, name from ({self._lines}) "
            f"where is_usable and day < date '{self.as_of}'"
        )
        return connection.sql(statement("reading/names")).pl()

    def prices_paid(
        self, connection: duckdb.DuckDBPyConnection, but: pl.DataFrame | None = None
    ) -> pl.DataFrame:
        """Return each SKU's price in the latest weeks, without the subscribers in `but`."""
        lines = f"from ({self.views()['order_lines']})"
        if but is not None:
            connection.register("subscribed", but)
            lines += (
                " anti join subscribed using (customer_id, sku) where is_subscription is not true"
            )
        connection.execute(f"create or replace temp view paid_lines as {lines}")
        first_day = self.last_day - timedelta(weeks=_PRICE_WEEKS, days=-1)
        return connection.sql(
            statement("reading/prices_paid"), params={"first_day": first_day}
        ).pl()


def read_orders(
    settings: Settings,
    as_of: date | None,
    work_dir: Path,
    cache_dir: Path | None = None,
    *,
    listed_skus: Sequence[str] = (),
    subscriptions: pl.DataFrame | None = None,
    products: pl.DataFrame | None = None,
) -> Orders:
    """Read `settings.orders`. The result is valid for as long as `work_dir` exists.

    The product file's SKUs and the subscriptions settle what barcodes and tags leave open,
    and its rows, `products`, what a case holds.
    """
    folder = reading_folder(work_dir)
    parsed = parse_all(settings, folder, cache_dir)
    files, warnings = parsed.files, list(parsed.warnings)
    everything = [tally for file in files for tally in file.tallies]
    if as_of is None:
        as_of = _default_as_of(everything, settings.timezone, warnings)
    warnings += _check_unreadable(files, as_of, settings.max_unreadable_share)
    warnings += overlap_warnings(files, as_of)
    tallies = _before(everything, as_of)
    marks = [tally.currency for tally in tallies if tally.currency and tally.reason is None]
    marks += [mark for file in files for mark in file.currencies]
    has_column = any("currency" in file.columns for file in files)
    advice = " If the currency column is not about these amounts: --set columns.currency="
    currency = single_currency(marks, _named(files), advice if has_column else "")

    guest_ids = {each for file in files for each in file.guest_ids}.union(settings.guest_ids)
    lines = without_guests(_all_lines(files), sorted(guest_ids))
    accounts, notes = None, []
    with guarded(_named(files)), connect(settings.memory_limit, folder / "spill") as connection:
        if any("account_id" in file.columns for file in files):
            accounts = write_accounts(connection, lines, as_of, folder / "accounts.parquet")
            lines = with_latest_addresses(connection, lines, accounts)
        if any("unit" in file.columns for file in files):
            lines, found = in_single_units(connection, lines, products, folder / "cases.parquet")
            warnings += found
        if any(file.has_store_barcodes for file in files):
            target = folder / "barcodes.parquet"
            lines, notes = merge_store_barcodes(connection, lines, as_of, listed_skus, target)
        if any("variant" in file.columns for file in files):
            lines, found = split_variants(connection, lines, as_of, folder / "variants.parquet")
            warnings += found
        if any(file.tags_deliveries for file in files):
            target = folder / "one_time.parquet"
            lines = untag_one_time_items(connection, lines, as_of, subscriptions, target)
        connection.execute(f"create temp view all_lines as {lines}")
        if write_corrections(connection, files, as_of, folder / "corrections.parquet"):
            lines = _corrected(lines, folder / "corrections.parquet")
            counts = f"select day, reason, false, null, count(*) from ({lines}) group by all"
            tallies = _before([Tally(*row) for row in connection.sql(counts).fetchall()], as_of)
        if any(file.has_text_skus for file in files):
            _create_views(connection, _views(lines, files, as_of))
            warnings += _case_warnings(connection)

    by_reason: Counter[str] = Counter()
    for tally in tallies:
        by_reason[tally.reason or ""] += tally.lines
    used = by_reason.pop("", 0)
    set_aside = dict(sorted(by_reason.items(), key=lambda item: (-item[1], item[0])))
    read = sum(tally.lines for tally in everything)
    after = read - used - by_reason.total()
    days = [tally.day for tally in tallies if tally.day and tally.reason is None]
    if not days:
        raise _empty_history(_named(files), as_of, set_aside, after)
    first_day = _first_day(tallies, warnings)
    return Orders(
        as_of=as_of,
        first_day=first_day,
        last_day=max(days),
        lines_read=read,
        lines_used=used,
        lines_set_aside=by_reason.total(),
        lines_after_as_of=after,
        set_aside_by_reason=set_aside,
        digests=parsed.digests,
        warnings=list(dict.fromkeys(warnings)),
        refusals=[refusal for file in files for refusal in file.refusals],
        notes=notes,
        currency=currency,
        files=files,
        accounts=accounts,
        _lines=lines,
    )


def reading_folder(work_dir: Path) -> Path:
    """Make a new folder for one reading, so that a retry leaves earlier results valid."""
    with guarded(str(work_dir)):
        (work_dir / "reading").mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(dir=work_dir / "reading")).absolute()
        folder.chmod(work_dir.stat().st_mode & 0o777)  # Dask's workers may be other users.
    return folder


def _all_lines(files: Sequence[OrderFile]) -> str:
    """Files that are read alike share one scan, so that a year of daily files plans quickly."""
    alike: dict[tuple[str, str, str], list[int]] = defaultdict(list)
    for number, file in enumerate(files):
        alike[file.lines, file.column_types, repr(file.headers)].append(number)
    return " union all ".join(
        f"(with stored as ({stored(*(files[number].parquet for number in numbers))}) "
        f"select {numbers}[file_index::bigint + 1] as source, * exclude (file_index) "
        f"from ({lines}))"
        for (lines, _, _), numbers in alike.items()
    )


def _views(
    lines: str, files: Sequence[OrderFile], as_of: date, columns: str = _COLUMNS
) -> dict[str, str]:
    labels = ", ".join(literal(file.label) for file in files)
    return {
        "order_lines": f"select {columns} from ({lines}) where is_usable and day < date '{as_of}'",
        "rejected_rows": f"select [{labels}][source + 1] as file, line, reason "
        f"from ({lines}) where not is_usable and (day is null or day < date '{as_of}')",
    }


def _create_views(connection: duckdb.DuckDBPyConnection, views: dict[str, str]) -> None:
    for name, query in views.items():
        connection.execute(f"create or replace temp view {name} as {query}")


def _corrected(lines: str, corrections: Path) -> str:
    kept = "coalesce(corrections.kept_share, 1)"
    return f"""
        select lines.* replace (
            coalesce(corrections.reason, lines.reason) as reason,
            lines.is_usable and corrections.reason is null as is_usable,
            coalesce(corrections.kept_quantity, lines.quantity) as quantity,
            lines.revenue * {kept} as revenue,
            lines.cost * {kept} as cost,
            lines.promotion_discount * {kept} as promotion_discount
        )
        from ({lines}) as lines left join {scan(corrections)} as corrections
            on lines.source = corrections.source and lines.line = corrections.line"""


def _before(tallies: Sequence[Tally], as_of: date) -> list[Tally]:
    return [tally for tally in tallies if tally.day is None or tally.day < as_of]


def _named(files: Sequence[OrderFile]) -> str:
    return files[0].label if len(files) == 1 else f"the {len(files):,} order files"


def _default_as_of(tallies: Sequence[Tally], timezone: str, warnings: list[str]) -> date:
    today = datetime.now(ZoneInfo(timezone)).date()
    # Rows set aside count too, or a last day that is all unreadable would pass unnoticed.
    dated = [(each.day, each.lines) for each in tallies if each.day]
    if future := sum(lines for day, lines in dated if day > today):
        warnings.append(f"{future:,} lines are dated after today and are not used.")
    last = max((day for day, _ in dated if day <= today), default=today)
    return min(last + timedelta(days=1), today)


def _first_day(tallies: Sequence[Tally], warnings: list[str]) -> date:
    """A few lines long before the rest, as with a mistyped year, don't start the history."""
    used = sorted((each.day, each.lines) for each in tallies if each.day and each.reason is None)
    first, before, strays = used[0][0], 0, 0
    most = _STRAY_SHARE * sum(lines for _, lines in used)
    for (day, lines), (following, _) in pairwise(used):
        if (before := before + lines) <= most and (following - day).days > _STRAY_DAYS:
            first, strays = following, before
    if strays:
        warnings.append(
            f"{strays:,} line(s) are dated long before the other orders, the first on "
            f"{used[0][0]}. The history starts on {first}."
        )
    return first


def _check_unreadable(files: Sequence[OrderFile], as_of: date, limit: float) -> list[str]:
    all_unreadable = all_rows = 0
    for file in files:
        tallies = _before(file.tallies, as_of)
        rows = sum(tally.lines for tally in tallies if tally.reason != reasons.EMPTY)
        unreadable = sum(tally.lines for tally in tallies if reasons.is_unreadable(tally.reason))
        whole = sum(tally.lines for tally in file.tallies)
        if unreadable >= min(whole, _TELLING_COUNT):
            reasons.check_unreadable(file.label, unreadable, rows, file.examples, limit)
        all_unreadable, all_rows = all_unreadable + unreadable, all_rows + rows
    examples = [example for file in files for example in file.examples]
    return reasons.check_unreadable(_named(files), all_unreadable, all_rows, examples, limit)


def _case_warnings(connection: duckdb.DuckDBPyConnection) -> list[str]:
    twins = connection.sql(statement("reading/case_twins")).fetchall()
    listed = "; ".join(" and ".join(skus) for (skus,) in twins[:3])
    warning = (
        f"SKUs that differ only in letter case are planned as different products: {listed}"
        f"{f'; {len(twins) - 3:,} more' if len(twins) > 3 else ''}."
    )
    return [warning] if twins else []


def _empty_history(where: str, as_of: date, set_aside: dict[str, int], after: int) -> InputError:
    causes = [f"{reason}: {count:,}" for reason, count in set_aside.items()]
    causes += [f"dated {as_of} or later: {after:,}"] if after else []
    return InputError(
        f"The order history is empty: no usable line in {where} "
        f"({'; '.join(causes) or 'there is a header, but no rows'}). "
        + ("Choose a later --as-of, or export earlier orders." if after else "Check the export.")
    )
