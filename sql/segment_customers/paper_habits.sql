-- `habits` as the paper has them: the plain share of the window's weeks, and one unit each time.
with pairs as (
    select
        skus.sku_id,
        purchases.sku,
        purchases.customer_id,
        coalesce(any_value(subscribers.active), false) as subscribes,
        sum(bit_count(purchases.bought)) as purchases,
        getvariable('weeks') - bit_count(
            coalesce(any_value(subscribers.subscribed), 0) & ~bit_or(purchases.bought)
            & weeks_younger_than(getvariable('weeks'))
        )::integer as weeks
    from purchases
    inner join skus on purchases.sku = skus.sku
    left join subscribers
        on purchases.sku = subscribers.sku and purchases.customer_id = subscribers.customer_id
    where skus.status = 'planned'
    group by skus.sku_id, purchases.sku, purchases.customer_id
)

select
    sku_id,
    sku,
    customer_id,
    0 as origin,
    purchases as units,
    purchases,
    0 as later_chances,
    0 as later_purchases,
    if(subscribes, 0, purchases / greatest(weeks, 1)) as habit,
    if(subscribes, 'subscribed'::segment_name, band_of(habit)) as segment
from pairs
