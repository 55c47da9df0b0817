-- `histories` as the paper has them: how many of how many weeks, and one unit each time.
select
    purchases.sku_key,
    purchases.customer_key,
    skus.sku_id,
    sum(bit_count(purchases.bought))::integer as units,
    sum(bit_count(purchases.bought))::integer as weeks_bought,
    coalesce(any_value(subscribers.active), false) as subscribes,
    getvariable('weeks') - bit_count(
        coalesce(any_value(subscribers.subscribed), 0) & ~bit_or(purchases.bought)
        & weeks_younger_than(getvariable('weeks'))
    )::integer as weeks_possible
from purchases
inner join skus on purchases.sku_key = skus.sku_key
left join subscribers
    on
        purchases.sku_key = subscribers.sku_key
        and purchases.customer_key = subscribers.customer_key
where skus.status = 'planned'
group by skus.sku_id, purchases.sku_key, purchases.customer_key
