-- One row per SKU and week with sales.
select
    sku_key,
    week_start_of(age) as week_start,
    units,
    buyers,
    units - own_units as subscription_units
from weekly_sales
order by sku_key, week_start
