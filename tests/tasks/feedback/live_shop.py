"""A generated shop that goes on trading under the job's offers, with behaviour hidden from the job.

Its customers and their worth are written out here, without the engine's formulas.
"""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl
from scipy import stats
from shops import WithoutReport
from support import query

from subplan.flows.nightly import plan_offers
from subplan.tasks.ingest.pilots import start_pilot
from subplan.tasks.settings import Settings

OPENING = date(2024, 9, 30)
CATEGORIES = ["Bakery", "Dairy", "Fruit"]
MARGIN = 0.3
# The shop orders once a week, and nothing keeps.
RHYTHM = {"order_every_days": 7, "lead_time_days": 0}


@dataclass(frozen=True)
class Truth:
    popularity: tuple[float, float, float]  # by category
    exponent: float
    extra_volume_share: float
    monthly_churn: float


KEEN = Truth((6.0, 12.0, 24.0), exponent=0.8, extra_volume_share=0.9, monthly_churn=0.02)
WARY = Truth((0.03, 0.06, 0.12), exponent=0.15, extra_volume_share=0.15, monthly_churn=0.15)


class LiveShop:
    def __init__(self, folder, truth, customers=3000, skus=6, history=30, seed=0):
        self.folder, self.truth = folder, truth
        self.out = folder / "subplan.duckdb"
        self.random = np.random.default_rng(seed)
        self.habit = self.random.beta(0.7, 2.2, (customers, skus))
        # One customer is keener than another, on all products alike.
        self.keenness = self.random.uniform(0.5, 1.5, (customers, 1))
        self.price = np.linspace(2, 6, skus).round(2)
        self.popularity = np.resize(truth.popularity, skus)
        self.week = 0
        self.has_seen = np.zeros((customers, skus), dtype=bool)
        self.cadence, self.since = np.zeros((2, customers, skus), dtype=int)
        self.discount = np.zeros((customers, skus))
        self.lines, self.responses, self.ended = [], [], []
        self.trade(history)

    @property
    def today(self):
        return OPENING + timedelta(weeks=self.week)

    def trade(self, weeks, offers=None):
        """Customers shop on their own weekday, and answer an offer the first time they see it."""
        discount, cadence = self._lined_up(offers)
        for _ in range(weeks):
            draw = self.random.random((4, *self.habit.shape))
            subscribed = self.cadence > 0
            buys = ~subscribed & (draw[0] < self.habit)
            due = subscribed & ((self.week - self.since) % np.maximum(self.cadence, 1) == 0)
            delivered = due * np.floor(self._deliveries(self.habit, self.cadence) + draw[0])
            sees = buys & (discount > 0) & ~self.has_seen
            chance = self._acceptance(self.habit, discount, cadence, self.popularity, self.keenness)
            accepts = sees & (draw[1] < chance)
            self.has_seen |= sees
            self.responses.append(
                self._rows(sees, discount=discount, cadence_weeks=cadence, accepted=accepts)
            )
            self.cadence[accepts], self.since[accepts] = cadence[accepts], self.week
            self.discount[accepts] = discount[accepts]
            self.lines.append(
                self._rows(
                    buys | (delivered > 0),
                    quantity=buys + delivered,
                    unit_price=self.price * (1 - self.discount),
                    is_subscription=self.cadence > 0,
                )
            )
            leaves = (self.cadence > 0) & (draw[2] > (1 - self.truth.monthly_churn) ** (7 / 30.44))
            last_day = np.ceil(7 * draw[3]).astype(int)
            self.ended.append(self._subscriptions(leaves, last_day))
            self.cadence[leaves], self.discount[leaves] = 0, 0
            self.week += 1

    def files(self):
        """Export everything so far, and return the files' settings."""
        self.folder.mkdir(parents=True, exist_ok=True)
        skus = np.arange(len(self.price))
        running = self._subscriptions(self.cadence > 0, self.since).with_columns(
            ended_at=pl.lit(None, pl.Date)
        )
        tables = {
            "orders": pl.concat(self.lines).rename({"day": "ordered_at"}),
            "products": pl.DataFrame(
                {
                    "sku": skus.astype(str),
                    "category": np.resize(CATEGORIES, len(skus)),
                    "unit_cost": self.price * (1 - MARGIN),
                }
            ),
            "responses": pl.concat(self.responses).rename({"day": "offered_at"}),
            "subscriptions": pl.concat([*self.ended, running]),
        }
        paths = {name: self.folder / f"{name}.parquet" for name in tables if tables[name].height}
        for name, path in paths.items():
            tables[name].write_parquet(path)
        return {name: str(path) for name, path in paths.items()} | {
            "orders": [str(paths["orders"])]
        }

    def run(self, change=None, **settings):
        """Tonight's job. `change` starts or stops a pilot."""
        everything = Settings(**self.files() | {"out": self.out} | RHYTHM | settings)
        return plan_offers(WithoutReport(), everything, self.today, change).out

    def pilot(self, runs=1, **settings):
        """A whole pilot of 12 weeks, with that many runs after the one that starts it."""
        self.run(start_pilot, **settings)
        for _ in range(runs):
            self.trade(12 // runs, self.shown())
            self.run(**settings)
        return self

    def shown(self):
        return query(self.out, "from customer_offers order by customer_id, rank")

    def extra_volume_share_by_segment(self):
        """The true extra units, as a share of the deliveries beyond the *segment's* habit.

        This is the share that the plan needs. It is below each subscriber's own, because a
        segment's heavier buyers subscribe more, and they have less room to buy more.
        """
        spells = pl.read_parquet(self.files()["subscriptions"]).join(
            query(self.out, "select customer_id, sku, buy_probability from pilot_offers"),
            on=["customer_id", "sku"],
        )
        until = pl.min_horizontal("ended_at", pl.lit(self.today))
        days = spells.select((until - pl.col("started_at")).dt.total_days()).to_series().to_numpy()
        own = self.habit[spells["customer_id"].cast(int), spells["sku"].cast(int)]
        offered, segments = (
            1 / spells["cadence_weeks"].to_numpy(),
            spells["buy_probability"].to_numpy(),
        )
        room = (days @ (offered - own)) / (days @ (offered - segments))
        return float(self.truth.extra_volume_share * room)

    def true_gains(self, out):
        """What the plan in `out` really gains a week, and what the best plan on its menu would.

        The best plan knows every habit and all behaviour, and is found segment by segment.
        Only those who have not answered yet can subscribe.
        """
        members = query(out, "from customer_segments where segment != 'subscribed'")
        plan = query(
            out,
            """select sku, segment, segments.buy_probability, discount, cadence_weeks
            from segments left join subscription_offers using (sku, segment)
            where segment != 'subscribed' order by all""",
        )
        planned = best = 0.0
        for (sku,), segments in plan.group_by("sku", maintain_order=True):
            menus, chosen = [], []
            for _, segment, probability, discount, cadence in segments.iter_rows():
                who = members.filter(sku=sku, segment=segment)["customer_id"].cast(int).to_numpy()
                who = who[~self.has_seen[who, int(sku)]]
                cadences = [k for k in (1, 2, 3, 4, 6, 8) if 0.5 <= probability * k <= 1]
                menu = [(discount or 0, cadence or 1), (0, 1)]
                menu += [(percent / 100, k) for percent in range(1, 31) for k in cadences]
                menus.append(np.array([self._effect(int(sku), who, *offer) for offer in menu]))
                chosen.append(menus[-1][0])
            planned += self._gain(int(sku), sum(chosen))
            for index in [*range(len(menus))] * 3:
                options = sum(chosen) - chosen[index] + menus[index]
                chosen[index] = menus[index][self._gain(int(sku), options.T).argmax()]
            best += self._gain(int(sku), sum(chosen))
        return float(planned), float(best)

    def _effect(self, sku, who, discount, cadence):
        """An offer's extra margin a week, and the variance of demand that it removes."""
        habit, price = self.habit[who, sku], self.price[sku]
        accepts = self._acceptance(
            habit, discount, cadence, self.popularity[sku], self.keenness[who, 0]
        )
        share = (1 - (1 - habit) ** cadence) * accepts
        units = self._deliveries(habit, cadence) / cadence
        margin = price * (units * (MARGIN - discount) - habit * MARGIN)
        return share @ margin, share @ (habit * (1 - habit))

    def _gain(self, sku, effect):
        habit = self.habit[self.cadence[:, sku] == 0, sku]
        variance, z = habit @ (1 - habit), stats.norm.ppf(0.97)
        per_sigma = self.price[sku] * (stats.norm.pdf(z) - 0.03 * z + (1 - MARGIN) * z)
        return effect[0] + per_sigma * (np.sqrt(variance) - np.sqrt(variance - effect[1]))

    def _acceptance(self, habit, discount, cadence, popularity, keenness):
        appeal = ((1 - (1 - habit) ** cadence) * popularity) ** (1 / 3)
        return np.minimum(keenness * appeal * discount**self.truth.exponent, 1)

    def _deliveries(self, habit, cadence):
        """Units in one cadence."""
        return habit * cadence + self.truth.extra_volume_share * (1 - habit * cadence)

    def _lined_up(self, offers):
        discount, cadence = np.zeros(self.habit.shape), np.ones(self.habit.shape, dtype=int)
        if offers is not None:
            at = offers["customer_id"].cast(int).to_numpy(), offers["sku"].cast(int).to_numpy()
            discount[at], cadence[at] = offers["discount"], offers["cadence_weeks"]
        return discount, cadence

    def _rows(self, where, **columns):
        customer, sku = np.nonzero(where)
        values = {name: np.broadcast_to(each, where.shape)[where] for name, each in columns.items()}
        day = np.datetime64(self.today) + customer % 7
        return pl.DataFrame({"customer_id": customer, "sku": sku, "day": day, **values}).cast(
            {"customer_id": pl.String, "sku": pl.String}
        )

    def _subscriptions(self, where, days_left):
        rows = self._rows(
            where,
            discount=self.discount,
            cadence_weeks=self.cadence,
            age=7 * (self.week - self.since),
            left=days_left,
        )
        return rows.with_columns(
            started_at=pl.col("day") - pl.duration(days="age"),
            ended_at=pl.col("day") + pl.duration(days="left"),
        ).drop("day", "age", "left")
