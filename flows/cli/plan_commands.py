"""`subplan run`, `check`, `backtest` and `demo`, which read the orders."""

from datetime import datetime, time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated
from zoneinfo import ZoneInfo

from typer import Option

from ..running import terminal
from .display import show_backtest, show_lines, show_summary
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
    afresh: Annotated[
        bool, Option("--start-afresh", help="Export although a pilot or an erasure was lost.")
    ] = False,
    direct: Direct = False,
    **files: str | None,
) -> None:
    """Plan subscription offers from order files."""
    from ...tasks.errors import InputError
    from ...tasks.exports.handover import start_afresh
    from ...tasks.output.paths import as_scenario
    from ...tasks.settings import load_settings
    from ..nightly import plan_offers
    from .launch import launch

    options = {"orders": orders or None, "out": out, "model": model and model.value}
    settings = load_settings(config, assignments or [], **options, **files)
    if scenario is not None:
        settings = as_scenario(settings, scenario)
    if afresh and scheduled:
        raise InputError("--start-afresh is for one run by hand. Leave out --scheduled.")
    if afresh:
        start_afresh(settings)
    job = partial(plan_offers, refuse_stale=True) if scheduled else plan_offers
    show_summary(launch(job, settings, as_of, direct))


@file_options()
def check(
    orders: Orders = None,
    config: Config = None,
    as_of: AsOf = None,
    assignments: Assignments = None,
    **files: str | None,
) -> None:
    """Show how the files are read, and what is wrong with them. Writes nothing."""
    from ...tasks.exports.handover import stale_exports
    from ...tasks.planning.models import choose_model
    from ...tasks.reading import describe_inputs
    from ...tasks.settings import load_settings

    settings = load_settings(config, assignments or (), orders=orders or None, **files)
    least_weeks = choose_model(settings).least_weeks
    today = None if as_of else datetime.now(ZoneInfo(settings.timezone)).date()
    for line in describe_inputs(settings, as_of and as_of.date(), least_weeks, today):
        terminal.out.print(terminal.printable(line), soft_wrap=True)
    show_lines(stale_exports(settings), prefix="Warning: ", style="yellow")


@file_options()
def backtest(
    orders: Orders = None,
    out: Out = None,
    config: Config = None,
    as_of: AsOf = None,
    assignments: Assignments = None,
    direct: Direct = False,
    weeks: Annotated[
        int | None,
        Option(min=1, max=52, help="Weeks to hold out.", show_default="a quarter, at most 13"),
    ] = None,
    **files: str | None,
) -> None:
    """Compare past forecasts with what then happened. The offers in the output stay as they are."""
    from ...tasks.settings import load_settings
    from ..backtest import backtest_forecasts
    from .launch import launch

    settings = load_settings(config, assignments or [], orders=orders or None, out=out, **files)
    show_backtest(launch(partial(backtest_forecasts, weeks=weeks), settings, as_of, direct))


@file_options("own_offers")
def demo(
    out: Out = None,
    config: Config = None,
    as_of: AsOf = None,
    model: Model = None,
    assignments: Assignments = None,
    scenario: Scenario = None,
    direct: Direct = False,
    backtest: Annotated[bool, Option("--backtest", help="Backtest in place of a plan.")] = False,
    **files: str | None,
) -> None:
    """Run the whole job on 1.47 million real grocery order lines."""
    from ...tasks.output.paths import as_scenario
    from ...tasks.reading.demo import (
        AS_OF,
        ASSUMPTIONS,
        CREDIT,
        demo_settings,
        refuse_a_shops_result,
    )
    from ...tasks.settings.loading import layered
    from ..backtest import backtest_forecasts
    from ..nightly import plan_offers
    from .launch import launch

    as_of = as_of or datetime.combine(AS_OF, time())
    with TemporaryDirectory() as scratch:
        # Only a --config that is named applies: a shop's subplan.toml describes other data.
        options = files | {"out": out, "model": model and model.value}
        settings = layered(demo_settings(Path(scratch)), config, assignments or [], options)
        if out is None:
            refuse_a_shops_result(settings)
        show_lines([CREDIT, ASSUMPTIONS], style="dim")
        if scenario is not None:
            settings = as_scenario(settings, scenario)
        if backtest:
            show_backtest(launch(backtest_forecasts, settings, as_of, direct))
        else:
            show_summary(launch(plan_offers, settings, as_of, direct))
