"""The job, from order files to the offer table."""

from datetime import date

from ..tasks.adi_value import adi_value
from ..tasks.apply_shop_rules import apply_shop_rules
from ..tasks.assemble_tables import assemble_tables
from ..tasks.change_pilots import change_pilots
from ..tasks.check_date import check_date
from ..tasks.check_exports import check_exports
from ..tasks.check_forecasts import check_forecasts
from ..tasks.check_freshness import check_freshness
from ..tasks.check_tables import check_tables
from ..tasks.compare_service_levels import compare_service_levels
from ..tasks.feedback.state import PilotChange
from ..tasks.optimal_discount import optimal_discount
from ..tasks.planning.models import choose_model
from ..tasks.publish import publish
from ..tasks.recall_last_run import recall_last_run
from ..tasks.reporting.handover import due_exports
from ..tasks.reporting.summary import Summary
from ..tasks.segment_customers import segment_customers
from ..tasks.settings import Settings
from ..tasks.start_output import extend_output, start_output
from ..tasks.store.lane import second_lane
from ..tasks.store.reservation import reserved
from ..tasks.store.steps import Runner
from ..tasks.uncertainty_cost import uncertainty_cost
from ..tasks.value_offers import value_offers
from ..tasks.write_exports import write_exports
from ..tasks.write_report import write_report
from .running.warm_up import warm_up
from .stages import estimate, load_shop, offer_to_customers, study_orders, summarise


def plan_offers(
    run: Runner,
    settings: Settings,
    as_of: date | None = None,
    pilot_change: PilotChange | None = None,
    refuse_stale: bool | None = None,
) -> Summary:
    """Stale orders fail the run, or get a warning, unless `refuse_stale` is None."""
    model, exports = choose_model(settings), due_exports(settings)
    if exports:
        run(check_exports, exports, settings)
    with reserved(settings) as folder, second_lane() as beside:
        shop = load_shop(run, model, as_of, folder)
        doubts = run(check_freshness, shop, settings, refuse_stale)
        run(check_date, shop, settings, as_of)
        last = run(recall_last_run, shop, model)
        pilots = run(change_pilots, shop, settings, pilot_change)

        beside(warm_up)
        sales = summarise(run, shop, model)
        started = beside(run, start_output, shop, sales, settings)
        found = study_orders(run, beside, shop, sales, last, model)
        skus, weeks = found.skus, found.weeks
        members = beside(run.each, segment_customers, sales, weeks, skus, last, model)
        extended = beside(
            lambda: run(extend_output, started.result(), found.days, members.result())
        )

        known = estimate(run, shop, found, pilots, model)
        demand, scores = known.demand, run(check_forecasts, skus, weeks, known.probabilities, model)
        cost = run.each(uncertainty_cost, demand, model)
        levels = run(compare_service_levels, demand, model)
        adi = run.each(adi_value, demand)
        wanted = run.each(optimal_discount, demand, skus, last, model)

        allowed = run(apply_shop_rules, demand, wanted, skus, last, model)
        valued = run.each(value_offers, demand, wanted, allowed, skus, last, model)
        listed, listings, shown = offer_to_customers(
            run, shop, pilots, found, members.result(), demand, valued, settings
        )
        figures = skus, demand, cost, allowed, valued, shown
        plan = run(assemble_tables, shop, last, *figures, settings)
        results = shop, doubts, *found, *known, scores, levels, adi, valued, listed, listings
        output = run(check_tables, settings, plan, *results)
        summary = run(write_report, run(publish, output, extended.result(), settings))
        return run(write_exports, summary, exports) if exports else summary
