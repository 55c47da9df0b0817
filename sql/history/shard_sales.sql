-- One row per order line of this shard in the window, with keys in place of its identifiers. The
-- shard's later steps see only these.
select
    shard_skus.sku_key,
    customer_keys.customer_key,
    sales.quantity,
    sales.revenue,
    sales.cost,
    sales.promotion_discount,
    sales.warehouse,
    sales.leaves_on,
    sales.notice_days::integer as notice_days,
    sales.age::integer as age,
    sales.is_delivery
from sales
inner join shard_skus on sales.sku = shard_skus.sku
left join customer_keys on sales.customer_id = customer_keys.customer_id
