"""The backtest: the nightly job's estimates, made as of an earlier day and then scored."""

from datetime import date

from ..tasks.backtest.description import Backtest, describe_backtest
from ..tasks.backtest.holdout import backtest_models, origin_of
from ..tasks.change_pilots import change_pilots
from ..tasks.load import load
from ..tasks.publish import publish_scores
from ..tasks.recall_last_run import recall_last_run
from ..tasks.score_forecasts import score_forecasts
from ..tasks.settings import Settings
from ..tasks.store.reservation import reserved
from ..tasks.store.steps import Runner
from .stages import describe_sales, estimate


def backtest_forecasts(
    run: Runner, settings: Settings, as_of: date | None = None, weeks: int | None = None
) -> Backtest:
    then, now = backtest_models(settings, weeks)
    with reserved(settings) as folder:
        shop = run(load, now, as_of, folder / "present")
        origin = origin_of(shop.store, weeks)
        happened = describe_sales(run, shop, run(recall_last_run, shop, now), now)

        # Loaded afresh, so that nothing from the origin on can reach the estimates.
        past = run(load, then, origin, folder / "past")
        pilots = run(change_pilots, past, settings, None)
        known = estimate(run, past, run(recall_last_run, past, then), pilots, then)

        scores = run(score_forecasts, known.demand, known.members, shop, *happened, settings)
        return describe_backtest(run(publish_scores, settings, scores))
