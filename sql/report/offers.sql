-- One row per offer in the report's table, the highest gain first.
select
    sku,
    left(name, 100) as name,
    left(category, 60) as category,
    segment,
    customers,
    discount,
    cadence_weeks,
    subscriber_price,
    expected_subscribers,
    gain,
    gain_shown,
    gain_without_extra_volume,
    pays_in_every_case,
    cost_assumed
from subscription_offers
order by gain desc, sku asc, segment asc
limit $most
