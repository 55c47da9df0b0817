-- One row per SKU and week. It turns past sales into those of today's non-subscribers: subscribers'
-- earlier purchases go, and former subscribers get their usual rate for the weeks that they missed.
with pairs as (
    select
        subscribers.sku,
        subscribers.active,
        subscribers.subscribed,
        purchases.bought,
        purchases.units / bit_count(purchases.bought) as units_per_purchase,
        bit_count(purchases.bought & ~subscribers.subscribed) / greatest(
            bit_count(weeks_younger_than(getvariable('weeks')) & ~subscribers.subscribed), 1
        ) as usual_rate
    from purchases
    inner join subscribers
        on
            purchases.sku_key = as_key(subscribers.sku, purchases.sku_key)
            and purchases.customer_key = as_key(subscribers.customer_id, purchases.customer_key)
    where purchases.block = 0 and purchases.bought != 0
),

by_week as (
    select
        pairs.sku,
        pairs.units_per_purchase,
        weeks.age,
        if(
            pairs.active,
            -((pairs.bought >> weeks.age) & 1),
            pairs.usual_rate * (((pairs.subscribed & ~pairs.bought) >> weeks.age) & 1)
        ) as correction
    from pairs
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
