-- One row per planned SKU and week with sales: the demand of those who do not subscribe today.
select
    skus.sku_id,
    weekly_sales.age,
    coalesce(weekly_sales.price, 0) as price,
    greatest(weekly_sales.own_units + coalesce(corrections.units, 0), 0) as units,
    greatest(weekly_sales.own_buyers + coalesce(corrections.buyers, 0), 0) as buyers
from weekly_sales
inner join skus on weekly_sales.sku = skus.sku
left join subscriber_corrections as corrections
    on weekly_sales.sku = corrections.sku and weekly_sales.age = corrections.age
where skus.status = 'planned'
