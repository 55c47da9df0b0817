-- One row per customer, basket and shortlisted offer: their best few among this shard's SKUs.
select
    customer_segments.customer_id,
    offer_options.basket,
    unnest(min(offer_options.option, $most)) as option
from customer_segments
inner join offer_options
    on
        customer_segments.sku = offer_options.sku
        and customer_segments.segment = offer_options.segment
group by customer_segments.customer_id, offer_options.basket
