"""A small shop with accounts and nightly exports, run as its owner would."""

from datetime import timedelta

import polars as pl
from shops import AS_OF, WithoutReport, mixed_shop
from support import query

from subplan.flows.nightly import plan_offers
from subplan.tasks.settings import load_settings

WEEKS = 40
FIRST_NIGHT = AS_OF - timedelta(weeks=WEEKS - 12)
MAILING = '[[exports]]\nto = "handover/mailing.csv"\ntable = "mailing"\n'
PLAN = '[[exports]]\nto = "handover/plan.csv"\ntable = "plan"\n'
_LINES = mixed_shop(skus=2, customers=120, weeks=WEEKS).rename({"customer_id": "account_id"})


class Shop:
    """Its orders reach to the day before `today`. An account's address is ACCOUNT.N@example.com."""

    def __init__(self, folder, settings=MAILING, today=FIRST_NIGHT, moves=()):
        self.folder, self.today, self.moves = folder, today, list(moves)
        self.config, self.out = folder / "subplan.toml", folder / "live.duckdb"
        self.mailing, self.plan = folder / "handover/mailing.csv", folder / "handover/plan.csv"
        self.overwrites_addresses = False
        folder.mkdir(exist_ok=True)
        files = 'orders = ["orders.parquet"]\nout = "live.duckdb"\ndefault_margin = 0.3\n'
        design = "pilot = { weeks = 4, discounts = [0.05], control_share = 0.5 }\n"
        self.config.write_text(files + design + settings)

    def address(self, account):
        return f"{account}.{sum(each == account for each, _ in self.moves)}@example.com"

    def move(self, *accounts):
        """They order today, from a new address."""
        self.moves += [(account, self.today) for account in accounts]

    def lines(self):
        moves = pl.DataFrame(self.moves, {"account_id": pl.String, "on": pl.Date}, orient="row")
        on_the_day = moves.select("account_id", sku=pl.lit("sku0"), ordered_at="on")
        lines = pl.concat(
            [_LINES, on_the_day.with_columns(quantity=1.0, unit_price=2.0)], how="diagonal"
        )
        so_far = (pl.col("on") <= pl.col("ordered_at")) | self.overwrites_addresses
        return (
            lines.filter(pl.col("ordered_at") < self.today)
            .with_row_index()
            .join(moves, on="account_id", how="left")
            .group_by("index", *lines.columns)
            .agg(n=(so_far & pl.col("on").is_not_null()).sum())
            .with_columns(customer_id=pl.format("{}.{}@example.com", "account_id", "n"))
            .sort("index")
            .drop("index", "n")
        )

    def settings(self, **options):
        return load_settings(self.config, **options)

    def run(self, as_of=None, change=None, lines=None, settings=None, **options):
        (self.lines() if lines is None else lines).write_parquet(self.folder / "orders.parquet")
        return plan_offers(WithoutReport(), settings or self.settings(**options), as_of, change)

    def night(self, days=7, **options):
        self.today += timedelta(days=days)
        return self.run(**options)

    def mailed(self):
        """One row for each offer in the mailing."""
        wide = pl.read_csv(self.mailing, infer_schema=False)
        kept = "sku", "discount_percent", "cadence_weeks", "subscriber_price"
        return pl.concat(
            wide.select("customer_id", **{field: f"offer_{n}_{field}" for field in kept})
            for n in (1, 2, 3)
        ).drop_nulls("sku")

    def mailed_accounts(self):
        return accounts_of(self.mailed()["customer_id"])

    def control(self):
        last = "from pilot_customers where arm = 0 and pilot = (select max(pilot) from pilots)"
        return accounts_of(query(self.out, last)["customer_id"])

    def warnings(self, out=None):
        return " ".join(query(out or self.out, "from warnings")["message"])


def accounts_of(addresses):
    return {address.partition(".")[0] for address in addresses}
