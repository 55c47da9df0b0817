-- One row per order line of this shard in the window. The shard's later steps see only these.
select
    sku,
    customer_id,
    quantity,
    revenue,
    cost,
    age,
    is_delivery
from sales
where sku in (select shard_skus.sku from shard_skus)
