-- One row per SKU and week. It turns past sales into what they would have been with today's
-- subscribers: their earlier purchases shrink to what subscribers go on buying between deliveries,
-- and former subscribers get their usual rate for the weeks that they missed.
with pairs as (
    select
        subscribers.sku,
        subscribers.active,
        subscribers.subscribed,
        purchases.bought,
        purchases.units / bit_count(purchases.bought) as units_per_purchase,
        coalesce(acceptances.accepted_in, 0) as accepted_in,
        coalesce(acceptances.waiting, 0) as waiting,
        -- Without a subscription's first and last week, in which a purchase may be no top-up.
        subscribers.subscribed & (subscribers.subscribed >> 1)
        & ((subscribers.subscribed << 1) | subscribers.active::bigint)
        & weeks_younger_than(getvariable('weeks')) as whole_weeks,
        (weeks_younger_than(getvariable('weeks')) & ~subscribers.subscribed)
        | coalesce(acceptances.accepted_in, 0) as free_weeks,
        bit_count((purchases.bought | coalesce(acceptances.accepted_in, 0)) & free_weeks)
        / greatest(bit_count(free_weeks), 1) as usual_rate
    from purchases
    inner join subscribers
        on
            purchases.sku_key = subscribers.sku_key
            and purchases.customer_key = subscribers.customer_key
    left join acceptances
        on
            purchases.sku_key = acceptances.sku_key
            and purchases.customer_key = acceptances.customer_key
    where purchases.block = 0 and purchases.bought != 0
),

-- The share of their usual purchases that a SKU's subscribers go on making.
top_ups as (
    select
        sku,
        least(
            sum(if(free_weeks != 0, bit_count(bought & whole_weeks), 0))
            / greatest(exact_sum(usual_rate * bit_count(whole_weeks)), 1),
            1
        ) as share
    from pairs
    group by sku
),

by_week as (
    select
        pairs.sku,
        pairs.units_per_purchase,
        weeks.age,
        -- The order with which they subscribed was a purchase like any other.
        ((pairs.accepted_in & ~pairs.bought) >> weeks.age) & 1 as first_order,
        case
            when (pairs.whole_weeks >> weeks.age) & 1 = 1
                then if(pairs.active, 0, pairs.usual_rate * (1 - top_ups.share))
            -- An offer picks out those who happen to buy. Taking out what they really bought
            -- would leave the others looking slower than they are, so their usual rate goes.
            when pairs.active and ((pairs.waiting & pairs.free_weeks) >> weeks.age) & 1 = 1
                then (top_ups.share - 1) * pairs.usual_rate + first_order
            when pairs.active then (top_ups.share - 1) * ((pairs.bought >> weeks.age) & 1)
            when first_order = 1 then 1
            else pairs.usual_rate * (((pairs.subscribed & ~pairs.bought) >> weeks.age) & 1)
        end as correction
    from pairs
    inner join top_ups on pairs.sku = top_ups.sku
    cross join range(least(getvariable('weeks'), weeks_per_block())) as weeks (age)
)

select
    sku,
    age::integer as age,
    exact_sum(correction) as buyers,
    exact_sum(correction * units_per_purchase) as units
from by_week
where correction != 0
group by sku, age
