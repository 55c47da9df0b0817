-- One row per SKU sold in the window. Keys sort as the SKUs do.
select
    sku,
    (row_number() over (order by sku))::integer as sku_key
from order_lines
where day >= getvariable('first_day')
group by sku
