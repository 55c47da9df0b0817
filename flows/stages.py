"""The job's stages. Each runs its steps, and returns what later stages need."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

from ..tasks.account.account_for_weeks import account_for_weeks
from ..tasks.account.judge_programme import judge_programme
from ..tasks.account.record_promises import record_promises
from ..tasks.backtest.check_forecasts import check_forecasts
from ..tasks.decision.assemble_tables import assemble_tables
from ..tasks.decision.decide import decide
from ..tasks.demand.estimate_buying_probabilities import estimate_buying_probabilities
from ..tasks.demand.forecast_demand import forecast_demand, split_demand
from ..tasks.demand.habits import count_habits, segment_customers
from ..tasks.demand.lay_out_shelves import lay_out_shelves
from ..tasks.demand.results import DemandTables, Habits, Members, SalesForecast
from ..tasks.demand.run_shelves import run_shelves
from ..tasks.demand.settle_assumptions import settle_assumptions
from ..tasks.early_orders.offer_early_orders import offer_early_orders
from ..tasks.early_orders.results import EarlyOrders, NoticeValue
from ..tasks.early_orders.value_notice import value_baskets, value_notice
from ..tasks.exports.handover import due_exports
from ..tasks.feedback.read_out_pilots import read_out_pilots
from ..tasks.feedback.results import Readout
from ..tasks.history.assign_keys import assign_keys, shard_orders
from ..tasks.history.count_days import count_days
from ..tasks.history.describe_skus import describe_skus
from ..tasks.history.find_promotions import find_promotions
from ..tasks.history.lay_out_weeks import lay_out_weeks
from ..tasks.history.results import CurrentSkus, Days, DescribedSkus, SalesTables, Weeks
from ..tasks.history.settle_terms import settle_terms
from ..tasks.history.summarise_sales import summarise_sales
from ..tasks.ingest.change_pilots import change_pilots
from ..tasks.ingest.check_date import check_date
from ..tasks.ingest.check_freshness import check_freshness
from ..tasks.ingest.identify_customers import identify_customers
from ..tasks.ingest.load import load
from ..tasks.ingest.pilots import PilotChange, Pilots
from ..tasks.ingest.recall_previous_run import recall_previous_run
from ..tasks.ingest.results import Inputs, PreviousRun
from ..tasks.levers.rank_levers import rank_levers, value_terms
from ..tasks.offers.apply_shop_rules import apply_shop_rules
from ..tasks.offers.choose_launch_list import choose_launch_list
from ..tasks.offers.compare_service_levels import compare_service_levels
from ..tasks.offers.plan_warehouses import plan_warehouses
from ..tasks.offers.results import (
    FeasibleOffers,
    LaunchOffers,
    OptimalOffers,
    UncertaintyCost,
    ValuedOffers,
)
from ..tasks.offers.value_offers import value_offers
from ..tasks.ordering.plan_orders import find_known_demand, plan_orders
from ..tasks.ordering.results import OrderPlan
from ..tasks.planning.models import Model
from ..tasks.publishing.check_tables import check_tables
from ..tasks.publishing.exports import check_exports, choose_exports, write_exports
from ..tasks.publishing.publish import publish, write_report
from ..tasks.publishing.results import OutputDraft
from ..tasks.publishing.start_output import extend_output, start_output
from ..tasks.report.summary import Summary
from ..tasks.settings import Settings
from ..tasks.targeting.apply_pilot import apply_pilot
from ..tasks.targeting.choose_customer_offers import (
    choose_customer_offers,
    rank_offers,
    shortlist_offers,
)
from ..tasks.targeting.record_listings import record_listings
from ..tasks.targeting.results import CustomerOffers, Listings, ShownGains
from ..tasks.targeting.value_shown_offers import value_shown_offers
from .running.schedule import Schedule, stage


class Shop(NamedTuple):
    """Tonight's files, and what the output file remembers."""

    inputs: Inputs
    previous: PreviousRun
    pilots: Pilots


class SalesHistory(NamedTuple):
    """What the orders show. A run that will publish has begun its `draft`."""

    sales: SalesTables
    weeks: Weeks
    described: DescribedSkus
    skus: CurrentSkus
    days: Days
    draft: OutputDraft | None


class Estimates(NamedTuple):
    """Who buys each SKU, and its demand. The `draft` now has the segments too."""

    habits: Habits
    members: Members
    forecast: SalesForecast
    demand: DemandTables
    readout: Readout
    draft: OutputDraft | None


class SettledOffers(NamedTuple):
    """The offers that the shop's rules allow, what they are worth, and the launch list."""

    feasible: FeasibleOffers
    valued: ValuedOffers
    launch: LaunchOffers


class Targeted(NamedTuple):
    """What goes out to customers, and what that is worth."""

    listed: CustomerOffers
    listings: Listings
    shown: ShownGains


@stage("Load inputs")
def load_inputs(
    run: Schedule,
    model: Model,
    as_of: date | None,
    folder: Path,
    pilot_change: PilotChange | None = None,
    refuse_stale: bool | None = None,
    publishes: bool = True,
    later: Inputs | None = None,
) -> Shop:
    """Read the shop's files. A run that `publishes` offers must pass the checks first.

    Families go by the SKUs that they have in any `later` inputs, so that the two can be compared.
    """
    settings = model.given
    if publishes and (exports := due_exports(settings)):
        run(check_exports, exports, settings)
    inputs = run(identify_customers, run(load, model, as_of, folder, later), settings)
    if publishes:
        run(check_freshness, inputs, settings, refuse_stale)
        run(check_date, inputs, settings, as_of, pilot_change)
    previous = run(recall_previous_run, inputs, model)
    return Shop(inputs, previous, run(change_pilots, inputs, settings, pilot_change))


@stage("Summarise history")
def summarise_history(
    run: Schedule, shop: Shop, model: Model, publishes: bool = True
) -> SalesHistory:
    """Sum the order lines by week and day, and find each SKU's terms and promotions."""
    inputs = shop.inputs
    lines = run.each(shard_orders, run(assign_keys, inputs, model.settings), inputs)
    sales = run.each(summarise_sales, lines)
    draft = run(start_output, inputs, sales, model.given) if publishes else None
    weeks = run(lay_out_weeks, sales, model)
    described = run(describe_skus, inputs, sales, weeks, shop.previous, model)
    priced = run(find_promotions, inputs, described, weeks, model)
    skus = run(settle_terms, inputs, sales, priced, model)
    days = run(count_days, inputs, sales, skus, weeks)
    return SalesHistory(sales, weeks, described, skus, days, draft)


@stage("Estimate demand")
def estimate_demand(run: Schedule, shop: Shop, history: SalesHistory, model: Model) -> Estimates:
    """Forecast each SKU, split its demand among its buyers, and put it on its shelf."""
    inputs, previous = shop.inputs, shop.previous
    sales, weeks, skus = history.sales, history.weeks, history.skus
    habits = run.each(count_habits, sales, inputs, weeks, skus, previous, model)
    members = run.each(segment_customers, sales, weeks, skus, previous, model)
    draft = history.draft and run(extend_output, history.draft, history.days, members)

    forecast = run(forecast_demand, skus, weeks, history.days, model)
    probabilities = run(estimate_buying_probabilities, habits, skus, model)
    readout = run(read_out_pilots, inputs, skus, shop.pilots, model.settings)
    assumptions = run(settle_assumptions, inputs, sales, weeks, skus, probabilities, readout, model)
    demand = run(split_demand, forecast, probabilities, assumptions, model)
    # Only warehouses have to wait for the segments' members.
    buyers = members if inputs.orders.has_warehouses else None
    layout = run(lay_out_shelves, inputs, sales, skus, forecast, buyers, model)
    demand = run(run_shelves, demand, layout, model)
    if draft:
        run(check_forecasts, skus, weeks, probabilities, model)
    return Estimates(habits, members, forecast, demand, readout, draft)


@stage("Plan orders")
def plan_ordering(
    run: Schedule, shop: Shop, history: SalesHistory, estimates: Estimates, settings: Settings
) -> OrderPlan:
    """Forecast each shelf day by day, and say what to order for it."""
    known = run(find_known_demand, shop.inputs, history.sales, history.described)
    demand, forecast = estimates.demand, estimates.forecast
    return run(plan_orders, demand, forecast, known, history.described, shop.inputs, settings)


@stage("Settle offers")
def settle_offers(
    run: Schedule,
    shop: Shop,
    history: SalesHistory,
    demand: DemandTables,
    optimal: OptimalOffers,
    model: Model,
) -> SettledOffers:
    """Apply the rules that tie SKUs together, choose the launch list, and value every plan."""
    skus, previous = history.skus, shop.previous
    feasible = run(apply_shop_rules, demand, optimal, skus, previous, model)
    launch = run(choose_launch_list, demand, feasible, shop.inputs, skus, previous, model)
    valued = run.each(value_offers, demand, optimal, feasible, launch, skus, previous, model)
    return SettledOffers(feasible, valued, launch)


@stage("Target customers")
def target_customers(
    run: Schedule,
    shop: Shop,
    history: SalesHistory,
    estimates: Estimates,
    offers: SettledOffers,
    model: Model,
) -> Targeted:
    """Choose each customer's few offers of each plan, and value what customers will really see."""
    inputs, settings = shop.inputs, model.given
    demand, valued, most = estimates.demand, offers.valued, settings.offers_per_customer
    ranked = run(rank_offers, demand, valued, model)
    shortlists = run.each(shortlist_offers, estimates.members, estimates.habits, ranked, most)
    chosen = run(choose_customer_offers, shortlists, ranked, most)
    pilots = shop.pilots, estimates.readout
    listed = run(apply_pilot, chosen, *pilots, inputs, history.skus, demand, valued, settings)
    listings = run(record_listings, listed, valued, shop.pilots, inputs, settings)
    return Targeted(listed, listings, run(value_shown_offers, demand, listed))


@stage("Plan early orders")
def plan_early_orders(
    run: Schedule,
    shop: Shop,
    history: SalesHistory,
    estimates: Estimates,
    offers: SettledOffers,
    settings: Settings,
    listed: CustomerOffers | None = None,
) -> tuple[EarlyOrders, NoticeValue]:
    """Value notice of whole baskets, and choose whom to offer a reward for it."""
    notice = run(value_notice, estimates.demand, offers.feasible, history.sales)
    baskets = run(value_baskets, notice, history.sales, settings)
    limits = offers.valued, shop.pilots, estimates.readout, listed
    return run(offer_early_orders, baskets, notice, *limits, shop.inputs, settings), notice


@stage("Keep the account")
def keep_account(
    run: Schedule,
    shop: Shop,
    history: SalesHistory,
    demand: DemandTables,
    offers: SettledOffers,
    targeted: Targeted,
    settings: Settings,
) -> None:
    """Count what the subscriptions have cost and saved, beside what was promised."""
    inputs, sales, skus = shop.inputs, history.sales, history.skus
    lists = targeted.listed, offers.valued
    promises = run(record_promises, *lists, demand, sales, shop.pilots, inputs, settings)
    account = run(account_for_weeks, inputs, sales, history.weeks, skus, demand, promises, settings)
    run(judge_programme, account, inputs, skus)


@stage("Compare ways to save")
def compare_levers(
    run: Schedule,
    demand: DemandTables,
    offers: SettledOffers,
    early: EarlyOrders | None,
    model: Model,
) -> None:
    """Value other service levels and terms of supply, and rank them with the offers."""
    levels = run(compare_service_levels, demand, model)
    if early:
        terms = run(value_terms, demand, offers.feasible, model.settings)
        ways = offers.valued, early, levels, terms
        run(rank_levers, demand, offers.feasible, *ways, model.settings)


@stage("Reach a decision")
def reach_decision(
    run: Schedule,
    shop: Shop,
    history: SalesHistory,
    demand: DemandTables,
    cost: UncertaintyCost,
    offers: SettledOffers,
    targeted: Targeted,
    settings: Settings,
) -> None:
    """Put the plan's tables together, and answer whether to launch."""
    figures = history.skus, demand, cost, offers.feasible, offers.valued, offers.launch
    run(assemble_tables, shop.inputs, shop.previous, *figures, targeted.shown, settings)
    if demand.warehouse_sales:
        run(plan_warehouses, demand, offers.valued)
    run(decide, targeted.listings, settings, *run.results())


@stage("Publish plan")
def publish_plan(run: Schedule, shop: Shop, estimates: Estimates, settings: Settings) -> Summary:
    """Check every table that the run has made, replace the output, and write the other files."""
    draft = estimates.draft
    assert draft is not None
    exports = run(choose_exports, shop.inputs, settings).entries if settings.exports else []
    checked = run(check_tables, settings, draft, *run.results())
    summary = run(write_report, run(publish, checked, draft, settings))
    return run(write_exports, summary, exports) if exports else summary
