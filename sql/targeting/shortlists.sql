-- One row per customer, basket and shortlisted offer: their best few among this shard's SKUs.
-- Through its view, DuckDB would join on the segment alone, and make millions of rows.
with offers as materialized (
    select
        sku_key,
        segment,
        basket,
        option
    from offer_options
)

select
    customer_segments.customer_key,
    offers.basket,
    unnest(min(offers.option, $most)) as option
from customer_segments
inner join offers
    on
        customer_segments.sku_key = offers.sku_key
        and customer_segments.segment = offers.segment
anti join answered
    on
        customer_segments.sku_key = answered.sku_key
        and customer_segments.customer_key = answered.customer_key
group by customer_segments.customer_key, offers.basket
