"""All settings together, with those that name files and machines."""

from pathlib import Path
from typing import Self

from pydantic import Field, PrivateAttr, model_validator

from .exports import ExportEntry, mails_the_checkout
from .feedback import FeedbackSettings
from .files import FileSettings
from .launch import LaunchSettings
from .planning import CaseSize, LeadTime, OrderDays, OrderInterval, ServiceLevel
from .reading import ReadingSettings
from .section import Section
from .serving import ServingSettings


class Category(Section):
    """What to assume for a category's products where the product file is silent."""

    margin: float | None = Field(
        default=None, gt=0, lt=1, description="Assumed margin, in place of `default_margin`."
    )
    shelf_life_days: float | None = Field(
        default=None, gt=0, description="Shelf life, in place of `default_shelf_life_days`."
    )
    order_every_days: OrderInterval | None = Field(
        default=None, description="Days between orders, from 1 to 60, in place of the shop's."
    )
    order_days: OrderDays = Field(
        default=[],
        description="The weekdays of its orders, in place of the shop's rhythm.",
    )
    service_level: ServiceLevel | None = Field(
        default=None, description="In place of the shop's `service_level` and `shortage_cost`."
    )
    lead_time_days: LeadTime | None = Field(
        default=None,
        description="Days until an order arrives, from 0 to 60, in place of the shop's.",
    )
    case_size: CaseSize | None = Field(
        default=None, description="Units in a supplier's case, in place of the shop's."
    )
    min_margin: float | None = Field(
        default=None, ge=0, lt=1, description="In place of the shop's `min_margin`."
    )
    tax_rate: float | None = Field(
        default=None, ge=0, lt=1, description="In place of the shop's `tax_rate`."
    )


class DaskSettings(Section):
    scheduler: str | None = Field(
        default=None, description="Address of a Dask scheduler, such as tcp://127.0.0.1:8786."
    )
    shards: int = Field(
        default=16, ge=1, le=100, description="Parts into which the orders are split by SKU."
    )
    timeout_seconds: float = Field(
        default=30, gt=0, description="How long to wait for the scheduler, and for a first worker."
    )


class Settings(FileSettings, ServingSettings, FeedbackSettings, ReadingSettings, LaunchSettings):
    """Everything that a run depends on, apart from its date and the contents of its files."""

    out: Path = Field(default=Path("subplan.duckdb"), description="The output file.")
    exports: list[ExportEntry] = Field(
        default=[], description="Files that every run writes, each under `[[exports]]`."
    )
    publish_order_lines: bool = Field(
        default=False, description="Fill the table `order_lines` with the lines that the run used."
    )
    currency: str | None = Field(
        default=None, description="The currency's name in outputs, where the orders give none."
    )
    tax_rate: float | None = Field(
        default=None,
        ge=0,
        lt=1,
        description="Tax included in the prices, as a fraction: 0.07 is 7%. None if unset.",
    )
    history_weeks: int = Field(default=52, ge=1, le=520, description="Weeks of orders to use.")
    min_weekly_buyers: float = Field(
        default=5, gt=0, description="A SKU is planned if it averages this many buyers a week."
    )
    delisted_after_weeks: int = Field(
        default=3, ge=1, description="A SKU without a sale for this many weeks is no longer sold."
    )
    categories: dict[str, Category] = Field(default={}, description="Assumptions by category.")
    memory_limit: str | None = Field(
        default=None,
        pattern=r"^\d+(\.\d+)? ?[KMGTkmgt][Ii]?[Bb]$",
        description="Memory for all of a run's queries together, such as 4GB; beyond it, DuckDB "
        "spills to disk. 80% of the machine's if unset.",
    )
    work_dir: Path | None = Field(
        default=None,
        description="Folder for intermediate files. Beside `out` if unset; with Dask, storage "
        "that all workers see under the same path, and whose group their users belong to.",
    )
    dask: DaskSettings = DaskSettings()

    _usual_out: Path | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _on_one_set_of_terms(self) -> Self:
        """A checkout has one discount for each product, so what is mailed beside it must too."""
        if mails_the_checkout(self.exports):
            vars(self)["one_discount_per_sku"] = True
            self.model_fields_set.add("one_discount_per_sku")
        return self

    @property
    def usual_out(self) -> Path:
        """The output file as the settings file has it, whatever --out and --set say."""
        return self._usual_out or self.out

    def in_place_of(self, usual_out: Path) -> Self:
        """Return these settings, with a note that the settings file names this output."""
        settings = self.model_copy()
        settings._usual_out = usual_out
        return settings
