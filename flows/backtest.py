"""The backtest: the nightly job's plan, made as of an earlier day, against what followed."""

from datetime import date

from ..tasks.apply_shop_rules import apply_shop_rules
from ..tasks.backtest.description import Backtest, describe_backtest
from ..tasks.backtest.holdout import backtest_models, origin_of
from ..tasks.change_pilots import change_pilots
from ..tasks.optimal_discount import optimal_discount
from ..tasks.publish import publish_scores
from ..tasks.recall_last_run import recall_last_run
from ..tasks.replay_offers import replay_offers
from ..tasks.score_forecasts import score_forecasts
from ..tasks.segment_customers import segment_customers
from ..tasks.settings import Settings
from ..tasks.store.lane import second_lane
from ..tasks.store.reservation import reserved
from ..tasks.store.steps import Runner
from ..tasks.value_offers import value_offers
from .stages import describe_sales, estimate, load_shop, study_orders, summarise


def backtest_forecasts(
    run: Runner, settings: Settings, as_of: date | None = None, weeks: int | None = None
) -> Backtest:
    then, now = backtest_models(settings, weeks)
    with reserved(settings) as folder, second_lane() as beside:
        shop = load_shop(run, now, as_of, folder / "present")
        origin = origin_of(shop.store, weeks)
        sales = summarise(run, shop, now)
        calendar, skus = describe_sales(run, shop, sales, run(recall_last_run, shop, now), now)

        # Loaded afresh, so that nothing from the origin on can reach the plan.
        past = load_shop(run, then, origin, folder / "past")
        last = run(recall_last_run, past, then)
        found = study_orders(run, beside, past, summarise(run, past, then), last, then)
        members = run.each(segment_customers, found.sales, found.weeks, found.skus, last, then)
        demand = estimate(run, past, found, run(change_pilots, past, settings, None), then).demand
        wanted = run.each(optimal_discount, demand, found.skus, last, then)
        allowed = run(apply_shop_rules, demand, wanted, found.skus, last, then)
        valued = run.each(value_offers, demand, wanted, allowed, found.skus, last, then)

        scores = run(score_forecasts, demand, members, shop, sales, calendar, skus, settings)
        cash = run(replay_offers, demand, members, valued, shop, calendar, skus)
        return describe_backtest(run(publish_scores, settings, scores, cash))
