-- One row per SKU and customer with a delivery: the day of the last, and their usual gap.
with days as (
    select distinct
        sku_key,
        customer_key,
        leaves_on
    from sales
    where is_delivery and $has_deliveries
),

gaps as (
    select
        *,
        leaves_on - lag(leaves_on) over (partition by sku_key, customer_key order by leaves_on)
            as gap
    from days
),

rhythms as (
    select
        sku_key,
        customer_key,
        -- Where deliveries are ordered ahead, the first that is still to come.
        coalesce(min(leaves_on) filter (where leaves_on >= getvariable('as_of')), max(leaves_on))
            as last_delivery_on,
        -- The median passes over skips. Lines within three days are parts of one delivery.
        quantile_disc(gap, 0.5) filter (where gap > 3) as gap
    from gaps
    group by sku_key, customer_key
)

select
    sku_key,
    customer_key,
    last_delivery_on,
    -- A day early or late is still a rhythm of whole weeks.
    if((gap + 1) % 7 <= 2, (gap + 1) // 7 * 7, gap) as usual_gap_days
from rhythms
