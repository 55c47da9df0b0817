"""Generated shops whose truth is known, and the job run on them in this process."""

from contextlib import nullcontext
from dataclasses import fields
from datetime import date, timedelta
from unittest.mock import patch

import numpy as np
import polars as pl

from subplan.flows import nightly
from subplan.flows.nightly import plan_offers
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.output import drafts
from subplan.tasks.publishing.publish import write_report
from subplan.tasks.publishing.start_output import start_output
from subplan.tasks.report.summary import Summary
from subplan.tasks.settings import Settings
from subplan.tasks.store.steps import step_of

AS_OF = date(2025, 6, 30)
WEEKLY = {"order_every_days": 7, "lead_time_days": 0}


def lines_from(bought, sku="milk", price=2.0, quantity=1.0, first_customer=0):
    """Order lines for a customer × week table of flags, whose last week ends before AS_OF."""
    customer, week = np.nonzero(bought)
    # The first customer to order does so on the window's first day, which keeps that week whole.
    weekday = np.where(np.arange(len(week)) == week.argmin(), 0, customer % 7)
    start = np.datetime64(AS_OF - timedelta(weeks=bought.shape[1]))
    return pl.DataFrame(
        {
            "customer_id": [f"c{number:05}" for number in customer + first_customer],
            "sku": sku,
            "ordered_at": start + week * 7 + weekday,
            "quantity": np.broadcast_to(quantity, bought.shape)[customer, week].astype(float),
            "unit_price": float(price),
        }
    )


def buying(probabilities, weeks=52, seed=0):
    """Who buys when, given each customer's weekly probability."""
    chance = np.asarray(probabilities, dtype=float)[:, None]
    return np.random.default_rng(seed).random((len(chance), weeks)) < chance


def mixed_shop(skus=6, customers=300, weeks=30, seed=0):
    """Habits from rare to weekly, on SKUs named sku0, sku1, ... at prices 2, 3, ..."""
    random = np.random.default_rng(seed)
    return pl.concat(
        lines_from(
            buying(random.beta(0.6, 2.2, customers), weeks, seed=[seed, number]),
            sku=f"sku{number}",
            price=2 + number,
        )
        for number in range(skus)
    )


def settings_for(folder, lines, products=None, **settings):
    """Write the files into `folder`, and return settings whose output is there too."""
    folder.mkdir(parents=True, exist_ok=True)
    lines.write_parquet(folder / "orders.parquet")
    if products is not None:
        pl.DataFrame(products).write_parquet(folder / "products.parquet")
        settings["products"] = str(folder / "products.parquet")
    files = {"orders": [str(folder / "orders.parquet")], "out": folder / "subplan.duckdb"}
    return Settings(**files | settings)


class WithoutReport(DirectRunner):
    """The report and the tables' comments take time, and most tests read only the rows."""

    def __call__(self, function, *args):
        if function is write_report:
            return Summary(**{each.name: [] for each in fields(Summary)} | {"out": args[0].out})
        if function is start_output:
            with patch.object(drafts, "comments_on", lambda *_: []):
                return super().__call__(function, *args)
        return super().__call__(function, *args)


def plan(folder, lines, products=None, as_of=AS_OF, **settings):
    """Run the job but for its report, and return the output file."""
    settings = settings_for(folder, lines, products, **settings)
    return plan_offers(WithoutReport(), settings, as_of).out


class Recorder(WithoutReport):
    """Keeps each step's arguments and result, by its title."""

    def __init__(self):
        super().__init__()
        self.__dict__.update(given={}, made={})

    def __call__(self, function, *args):
        return self._kept(function, args, super().__call__(function, *args))

    def each(self, function, *args):
        return self._kept(function, args, super().each(function, *args))

    def _kept(self, function, args, result):
        self.given[step_of(function).title], self.made[step_of(function).title] = args, result
        return result


def recorded(settings, as_of=AS_OF, **options):
    """Run the whole job in a work folder that stays, and return its Recorder."""
    run = Recorder()
    with patch.object(
        nightly, "locked_output", lambda _: nullcontext(settings.out.with_name("work"))
    ):
        plan_offers(run, settings, as_of, **options)
    return run
