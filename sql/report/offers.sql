-- One row per offer in the report's table, the highest gain first.
select
    sku,
    left(name, 100) as name,
    left(category, 60) as category,
    segment,
    customers,
    discount,
    cadence_weeks,
    expected_subscribers,
    gain,
    gain_without_extra_volume,
    pays_in_every_case,
    cost_assumed,
    if(
        sku in (
            select plan.sku from sku_plan as plan
            where plan.price_varies
        ),
        null,
        subscriber_price
    ) as subscriber_price
from subscription_offers
order by gain desc, sku asc, segment asc
limit $most
