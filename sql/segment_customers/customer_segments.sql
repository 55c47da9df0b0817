-- One row per planned SKU and past buyer.
select
    sku_key,
    customer_key,
    segment
from habits
where origin = 0
