"""`subplan run`."""

from functools import partial
from typing import Annotated

from typer import Option

from .options import AsOf, Assignments, Config, Direct, Model, Orders, Out, Scenario, file_options


@file_options()
def run(
    orders: Orders = None,
    out: Out = None,
    config: Config = None,
    as_of: AsOf = None,
    model: Model = None,
    assignments: Assignments = None,
    scenario: Scenario = None,
    scheduled: Annotated[
        bool, Option("--scheduled", help="For cron: fail if the orders are stale or cut short.")
    ] = False,
    direct: Direct = False,
    **files: str | None,
) -> None:
    """Plan subscription offers from order files."""
    from ...tasks.output.paths import as_scenario
    from ...tasks.settings import load_settings
    from ..nightly import plan_offers
    from .display import show_summary
    from .launch import launch

    settings = load_settings(
        config,
        assignments or [],
        orders=orders or None,
        out=out,
        model=model and model.value,
        **files,
    )
    if scenario is not None:
        settings = as_scenario(settings, scenario)
    job = partial(plan_offers, refuse_stale=True) if scheduled else plan_offers
    show_summary(launch(job, settings, as_of, direct))
