"""Runs of steps that the flows take as one."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

from ..tasks.anonymise_forgotten import anonymise_forgotten
from ..tasks.apply_pilot import apply_pilot
from ..tasks.choose_customer_offers import choose_customer_offers
from ..tasks.count_days import count_days
from ..tasks.count_habits import count_habits
from ..tasks.deal_skus import deal_skus
from ..tasks.describe_skus import describe_skus
from ..tasks.estimate_buying_probabilities import estimate_buying_probabilities
from ..tasks.feedback.state import Pilots
from ..tasks.find_promotions import find_promotions
from ..tasks.forecast_demand import forecast_demand
from ..tasks.lay_out_weeks import lay_out_weeks
from ..tasks.load import load
from ..tasks.planning import made
from ..tasks.planning.models import Model
from ..tasks.rank_offers import rank_offers
from ..tasks.read_out_pilots import read_out_pilots
from ..tasks.record_listings import record_listings
from ..tasks.run_shelves import run_shelves
from ..tasks.settings import Settings
from ..tasks.settle_assumptions import settle_assumptions
from ..tasks.shard_orders import shard_orders
from ..tasks.shortlist_offers import shortlist_offers
from ..tasks.split_demand import split_demand
from ..tasks.store.lane import Lane
from ..tasks.store.steps import Runner
from ..tasks.summarise_sales import summarise_sales
from ..tasks.value_shown_offers import value_shown_offers


class Findings(NamedTuple):
    """What the order history shows."""

    sales: made.Sales
    weeks: made.Weeks
    described: made.Described
    skus: made.Promotions
    days: made.Days
    outlook: made.Outlook
    habits: made.Habits


class Estimates(NamedTuple):
    probabilities: made.Probabilities
    readout: made.Readout
    assumptions: made.Assumptions
    demand: made.Demand


def load_shop(run: Runner, model: Model, as_of: date | None, folder: Path) -> made.Shop:
    return run(anonymise_forgotten, run(load, model, as_of, folder), model.settings)


def summarise(run: Runner, shop: made.Shop, model: Model) -> made.Sales:
    """One machine needs no shards: DuckDB uses all its cores, and spills to disk."""
    dask, lines = model.settings.dask, shop
    if dask.scheduler:
        lines = run.each(shard_orders, run(deal_skus, shop, dask.shards), shop)
    return run.each(summarise_sales, lines)


def describe_sales(
    run: Runner, shop: made.Shop, sales: made.Sales, last: made.LastRun, model: Model
) -> tuple[made.Weeks, made.Described]:
    weeks = run(lay_out_weeks, sales, model)
    return weeks, run(describe_skus, shop, sales, weeks, last, model)


def study_orders(
    run: Runner, beside: Lane, shop: made.Shop, sales: made.Sales, last: made.LastRun, model: Model
) -> Findings:
    weeks, described = describe_sales(run, shop, sales, last, model)
    skus = run(find_promotions, shop, described, weeks, model)
    habits = beside(run.each, count_habits, sales, shop, weeks, skus, last, model)
    days = run(count_days, shop, sales, skus, weeks)
    outlook = run(forecast_demand, skus, weeks, days, model)
    return Findings(sales, weeks, described, skus, days, outlook, habits.result())


def estimate(
    run: Runner, shop: made.Shop, found: Findings, pilots: Pilots, model: Model
) -> Estimates:
    sales, weeks, skus = found.sales, found.weeks, found.skus
    probabilities = run(estimate_buying_probabilities, found.habits, model)
    readout = run(read_out_pilots, shop, skus, pilots, model.settings)
    assumptions = run(settle_assumptions, shop, sales, weeks, skus, probabilities, readout, model)
    forecast = run(split_demand, found.outlook, probabilities, assumptions, model)
    return Estimates(probabilities, readout, assumptions, run(run_shelves, forecast, model))


def offer_to_customers(
    run: Runner,
    shop: made.Shop,
    pilots: Pilots,
    found: Findings,
    members: made.Members,
    demand: made.Demand,
    valued: made.Valued,
    settings: Settings,
) -> tuple[made.Listed, made.Listings, made.Shown]:
    most = settings.offers_per_customer
    options = run(rank_offers, demand, valued, settings)
    shortlists = run.each(shortlist_offers, members, found.habits, options, most)
    planned = run(choose_customer_offers, shortlists, options, most)
    listed = run(apply_pilot, planned, pilots, shop, found.skus, demand, valued, settings)
    listings = run(record_listings, listed, settings)
    return listed, listings, run(value_shown_offers, demand, listed)
