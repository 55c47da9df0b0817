"""What each step of the nightly job returns, in the order of the flow."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..reading import Orders
from ..store.steps import Made
from ..store.tables import Table


@dataclass(frozen=True)
class Shop(Made):
    """The shop's files. `account` says how the order lines were read."""

    order_lines: Table
    rejected_rows: Table
    sales: Table
    order_names: Table
    products: Table
    categories: Table
    subscription_periods: Table
    responses: Table
    promotions: Table
    account: Orders
    digests: dict[str, str]
    run_id: str
    started_at: datetime


@dataclass(frozen=True)
class LastRun(Made):
    offers: Table
    single_offers: Table
    held_members: Table


@dataclass(frozen=True)
class Shards(Made):
    skus: Table


@dataclass(frozen=True)
class Sales(Made):
    purchases: Table
    daily: Table
    weekly: Table
    visits: Table
    subscribers: Table
    subscriber_corrections: Table
    delivery_rhythms: Table


@dataclass(frozen=True)
class Weeks(Made):
    calendar: Table
    origins: Table
    shoppers: Table


@dataclass(frozen=True)
class Skus(Made):
    described: Table
    own_sales: Table
    calendar_weeks: Table


@dataclass(frozen=True)
class Described(Skus):
    delivery_schedule: Table


@dataclass(frozen=True)
class Promotions(Skus):
    """The SKUs again, at their regular prices."""

    promotion_weeks: Table
    bulk_weeks: Table


@dataclass(frozen=True)
class Days(Made):
    daily_demand: Table
    patterns: Table
    preorders: Table


@dataclass(frozen=True)
class Outlook(Made):
    """`weekdays` has each day's share of a week, Monday first."""

    skus: Table
    weekdays: tuple[float, ...]


@dataclass(frozen=True)
class Habits(Made):
    counts: Table
    answered: Table


@dataclass(frozen=True)
class Members(Made):
    customer_segments: Table


@dataclass(frozen=True)
class Started(Made):
    """A DuckDB file with the output's tables, some filled. `names` are their names there."""

    file: Path
    names: dict[str, str]


@dataclass(frozen=True)
class Probabilities(Made):
    segments: Table
    checks: Table


@dataclass(frozen=True)
class Readout(Made):
    """`finished` has the rows of the pilots that are over, also those read out earlier."""

    pilot_results: Table | None
    finished: list[dict[str, object]]


@dataclass(frozen=True)
class Assumptions(Made):
    """The product file's popularities, meant for the paper's exponent, need `rescaling`."""

    table: Table
    rescaling: float


@dataclass(frozen=True)
class Demand(Made):
    """`reactions` has the shop-wide values of the table `assumptions`."""

    skus: Table
    segments: Table
    reactions: dict[str, float]
    stock_per_segment: bool
    weekdays: tuple[float, ...]


@dataclass(frozen=True)
class Scores(Made):
    stock: Table | None = None
    segments: Table | None = None


@dataclass(frozen=True)
class Cost(Made):
    sku_stock: Table


@dataclass(frozen=True)
class ServiceLevels(Made):
    table: Table


@dataclass(frozen=True)
class AdiValue(Made):
    table: Table


@dataclass(frozen=True)
class Wanted(Made):
    offers: Table


@dataclass(frozen=True)
class Allowed(Made):
    offers: Table
    keeping_cost: float


@dataclass(frozen=True)
class Valued(Made):
    offers: Table
    single_discount_offers: Table
    segments: Table
    sku_gains: Table


@dataclass(frozen=True)
class Options(Made):
    table: Table


@dataclass(frozen=True)
class Shortlists(Made):
    table: Table


@dataclass(frozen=True)
class Planned(Made):
    offers: Table


@dataclass(frozen=True)
class Listed(Made):
    """What customers see, and the rows of a pilot that starts or stops tonight."""

    customer_offers: Table
    pilots: Table | None = None
    pilot_arms: Table | None = None
    pilot_customers: Table | None = None
    pilot_offers: Table | None = None


@dataclass(frozen=True)
class Listings(Made):
    history: Table


@dataclass(frozen=True)
class Shown(Made):
    gains: Table


@dataclass(frozen=True)
class Plan(Made):
    subscription_offers: Table
    offer_history: Table
    sku_plan: Table
    offer_changes: Table
    runs: Table


@dataclass(frozen=True)
class Output(Made):
    """The tables for the output file, by name."""

    contents: dict[str, Table]


@dataclass(frozen=True)
class Published(Made):
    out: Path
