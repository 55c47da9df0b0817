-- One row per planned SKU and past buyer.
select
    sku,
    customer_id,
    segment
from habits
where origin = 0
