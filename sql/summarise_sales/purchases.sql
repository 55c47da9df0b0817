-- One row per SKU, customer and block of weeks. Block 0 is the latest, and usually the only one.
-- This is the job's costliest query. Deliveries take a second pass, if there can be any.
with lines as not materialized (
    select
        sku_key,
        customer_key,
        quantity,
        is_delivery,
        if(getvariable('weeks') > weeks_per_block(), age // weeks_per_block(), 0)::tinyint as block,
        1::bigint << (age % weeks_per_block()) as week
    from sales
    where customer_key is not null
),

own as (
    select
        sku_key,
        customer_key,
        block,
        bit_or(week) as weeks,
        exact_sum(quantity) as units
    from lines
    where not is_delivery
    group by sku_key, customer_key, block
),

deliveries as (
    select
        sku_key,
        customer_key,
        block,
        bit_or(week) as weeks,
        exact_sum(quantity) as units
    from lines
    where is_delivery and $has_deliveries
    group by sku_key, customer_key, block
)

select
    coalesce(own.sku_key, deliveries.sku_key) as sku_key,
    coalesce(own.customer_key, deliveries.customer_key) as customer_key,
    coalesce(own.block, deliveries.block) as block,
    coalesce(own.weeks, 0) as bought,
    coalesce(deliveries.weeks, 0) as delivered,
    coalesce(own.units, 0) as units,
    coalesce(deliveries.units, 0) as delivered_units
from own
full join deliveries
    on
        own.sku_key = deliveries.sku_key
        and own.customer_key = deliveries.customer_key
        and own.block = deliveries.block
