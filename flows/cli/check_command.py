from datetime import datetime
from zoneinfo import ZoneInfo

from ..running.terminal import out, printable
from . import options


@options.file_options()
def check(
    orders: options.Orders = None,
    config: options.Config = None,
    as_of: options.AsOf = None,
    assignments: options.Assignments = None,
    **files: str | None,
) -> None:
    """Show how the files are read, and what is wrong with them. Writes nothing."""
    from ...tasks.planning.models import choose_model
    from ...tasks.reading import describe_inputs
    from ...tasks.settings import load_settings

    settings = load_settings(config, assignments or (), orders=orders or None, **files)
    least_weeks = choose_model(settings).least_weeks
    today = None if as_of else datetime.now(ZoneInfo(settings.timezone)).date()
    for line in describe_inputs(settings, as_of and as_of.date(), least_weeks, today):
        out.print(printable(line), soft_wrap=True)
