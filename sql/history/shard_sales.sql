-- One row per order line of this shard in the window. The shard's later steps see only these.
select
    sku_key,
    customer_key,
    quantity,
    revenue,
    cost,
    promotion_discount,
    leaves_on,
    notice_days,
    age,
    is_delivery
from sales
semi join shard_skus on sales.sku_key = as_key(shard_skus.sku, sales.sku_key)
