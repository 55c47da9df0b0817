-- One row per customer, basket and shortlisted offer: their best few among this shard's SKUs.
select
    customer_segments.customer_key,
    offer_options.basket,
    unnest(min(offer_options.option, $most)) as option
from customer_segments
inner join offer_options
    on
        customer_segments.sku_key = offer_options.sku_key
        and customer_segments.segment = offer_options.segment
anti join answered
    on
        customer_segments.sku_key = answered.sku_key
        and customer_segments.customer_key = answered.customer_key
group by customer_segments.customer_key, offer_options.basket
