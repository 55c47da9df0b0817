-- One row per planned SKU and day on which some of it left the shelf.
select
    daily_sales.sku_key,
    daily_sales.leaves_on as day,
    exact_sum(daily_sales.units) as units,
    exact_sum(if(daily_sales.is_delivery, daily_sales.units, 0)) as subscription_units
from daily_sales
inner join skus on daily_sales.sku_key = skus.sku_key
where skus.status = 'planned' and daily_sales.leaves_on < getvariable('as_of')
group by daily_sales.sku_key, daily_sales.leaves_on
