"""`subplan demo`."""

from datetime import datetime, time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Option

from .options import AsOf, Assignments, Config, Direct, Model, Out, Scenario, file_options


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
    from .display import show_backtest, show_lines, show_summary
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
