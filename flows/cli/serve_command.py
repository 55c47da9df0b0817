"""`subplan serve`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Option

from .options import Assignments, Config, Model, Orders, Out, file_options


@file_options()
def serve(
    orders: Orders = None,
    out: Out = None,
    config: Config = None,
    model: Model = None,
    assignments: Assignments = None,
    host: Annotated[
        str, Option(help="Beyond loopback, set PREFECT_SERVER_API_AUTH_STRING.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free port.")] = 4200,
    work_pool: Annotated[
        str | None,
        Option(metavar="NAME", help="Deploy to this pool at PREFECT_API_URL, and exit."),
    ] = None,
    **files: str | None,
) -> None:
    """Run every night, and on demand from the Prefect UI.

    Starts a Prefect server, or joins the one at PREFECT_API_URL.
    """
    from .launch import prepare_for_prefect
    from .progress import show_step

    with ExitStack() as stack:
        with show_step("Start Prefect"):
            prepare_for_prefect()
            from ..serving import deployments
            from ..serving.served import Served
            from ..serving.server import prefect_server
            from .display import show_lines

            options = files | {"orders": orders or None, "out": out, "model": model and model.value}
            served = Served(Path.cwd(), config, assignments or [], options)
            all_three = deployments.deployments(served, work_pool)
            server = stack.enter_context(prefect_server(host, port))

        if work_pool:
            runner, nightly = None, deployments.deploy_to_pool(all_three, work_pool)
        else:
            runner, nightly = deployments.deploy_here(all_three, served, server)
        settings = served.settings()
        show_lines(
            [
                f"Prefect UI: {server.ui_url}",
                f"Deployments: {', '.join(each.name for each in all_three)}",
                f"Output: {settings.out.absolute()}",
                deployments.describe_next_run(nightly, settings),
                f"A scheduled run fails if the newest order is over {settings.max_order_age_days} "
                "days old. For old orders, such as the example's, start the run in the UI.",
                "Ctrl-C stops." if runner else f"The workers of {work_pool} run them.",
            ]
        )
        if runner:
            deployments.run_until_stopped(runner)
    if runner:
        show_lines(["Stopped."])
