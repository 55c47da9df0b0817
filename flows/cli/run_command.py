"""`subplan run`."""

from .options import (
    AsOf,
    Assignments,
    Config,
    Direct,
    Model,
    Orders,
    Out,
    Products,
    Promotions,
    Responses,
    Subscriptions,
)


def run(
    orders: Orders = None,
    products: Products = None,
    subscriptions: Subscriptions = None,
    responses: Responses = None,
    promotions: Promotions = None,
    out: Out = None,
    config: Config = None,
    as_of: AsOf = None,
    model: Model = None,
    assignments: Assignments = None,
    direct: Direct = False,
) -> None:
    """Plan subscription offers from order files."""
    from ...tasks.settings import load_settings
    from ..nightly import plan_offers
    from .display import show_summary
    from .launch import launch

    settings = load_settings(
        config,
        assignments or [],
        orders=orders or None,
        products=products,
        subscriptions=subscriptions,
        responses=responses,
        promotions=promotions,
        out=out,
        model=model and model.value,
    )
    show_summary(launch(plan_offers, settings, as_of, direct))
