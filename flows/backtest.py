"""The backtest: the nightly job's plan, made as of an earlier day, against what followed."""

from datetime import date

from ..tasks.backtest.description import Backtest, describe_backtest
from ..tasks.backtest.holdout import backtest_models, origin_of
from ..tasks.backtest.replay_early_orders import replay_early_orders
from ..tasks.backtest.replay_offers import replay_offers
from ..tasks.backtest.score_forecasts import score_forecasts
from ..tasks.decision.decide import decide_again
from ..tasks.offers.optimal_discount import optimal_discount
from ..tasks.output.locking import locked_output
from ..tasks.publishing.publish import publish_scores, refresh_report
from ..tasks.settings import Settings
from ..tasks.store.steps import Runner
from .running.schedule import scheduled
from .stages import (
    estimate_demand,
    load_inputs,
    plan_early_orders,
    settle_offers,
    summarise_history,
)


def backtest_forecasts(
    runner: Runner, settings: Settings, as_of: date | None = None, weeks: int | None = None
) -> Backtest:
    """Plan as of some `weeks` ago, and publish how the forecasts and offers would have done."""
    then, now = backtest_models(settings, weeks)
    with locked_output(settings) as folder, scheduled(runner) as run:
        shop = load_inputs(run, now, as_of, folder / "present", publishes=False)
        origin = origin_of(shop.inputs.store, weeks)
        history = summarise_history(run, shop, now, publishes=False)

        # Loaded afresh, so that nothing from the origin on can reach the plan.
        past_shop = load_inputs(
            run, then, origin, folder / "past", publishes=False, later=shop.inputs
        )
        past = summarise_history(run, past_shop, then, publishes=False)
        estimates = estimate_demand(run, past_shop, past, then)
        demand, members = estimates.demand, estimates.members
        optimal = run.each(optimal_discount, demand, past.skus, past_shop.previous, then)
        offers = settle_offers(run, past_shop, past, demand, optimal, then)
        early = plan_early_orders(run, past_shop, past, estimates, offers, settings)

        inputs, skus = shop.inputs, history.described
        scores = run(
            score_forecasts, demand, members, inputs, history.sales, history.weeks, skus, settings
        )
        policies = offers.valued, offers.launch
        cash = run(replay_offers, demand, members, *policies, inputs, history.weeks, skus)
        notice = run(replay_early_orders, *early, demand, members, inputs, history.weeks, skus)
        decided = run(decide_again, cash, settings)
        published = run(publish_scores, settings, scores, cash, notice, decided)
        return describe_backtest(published.out, run(refresh_report, published, settings))
