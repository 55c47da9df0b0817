-- One row per stretch of a customer's subscription to a SKU before as_of. Stretches never overlap.
with started as (
    select
        sku,
        customer_id,
        started_at,
        discount,
        cadence_weeks,
        quantity,
        coalesce(ended_at, 'infinity'::date) as ended_at
    from subscriptions
    where started_at < getvariable('as_of')
)

select
    sku,
    customer_id,
    started_at,
    discount,
    cadence_weeks,
    quantity,
    least(max(ended_at) over in_order, lead(started_at) over in_order) as ended_at
from started
window in_order as (
    partition by sku, customer_id order by started_at, ended_at, discount, cadence_weeks, quantity
)
