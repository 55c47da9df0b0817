-- One row per planned SKU and past buyer. The order saves more time than it costs: the output
-- file compresses runs of one customer far more quickly.
select
    sku_key,
    customer_key,
    segment
from habits
where origin = 0
order by customer_key
