-- One row per planned SKU and day on which some of it left the shelf.
with days as (
    select
        sku_key,
        leaves_on,
        exact_sum(quantity) as units,
        exact_sum(if(is_delivery, quantity, 0)) as subscription_units
    from sales
    where leaves_on < getvariable('as_of')
    group by sku_key, leaves_on
)

select
    days.sku_key,
    days.leaves_on as day,
    days.units,
    days.subscription_units
from days
inner join skus on days.sku_key = as_key(skus.sku, days.sku_key)
where skus.status = 'planned'
