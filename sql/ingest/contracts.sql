-- One row per stretch of a contract that began before as_of. A later row of it ends the earlier.
with started as (
    select
        * replace (  -- noqa: AM04
            coalesce(ended_at, 'infinity'::date) as ended_at,
            coalesce(cycle_days, 7 * cadence_weeks) as cycle_days
        )
    from subscriptions
    where started_at < getvariable('as_of')
)

select
    * replace (  -- noqa: AM04
        least(max(ended_at) over in_order, lead(started_at) over in_order) as ended_at
    )
from started
window in_order as (
    partition by sku, customer_id, contract, is_stopped
    order by started_at, ended_at, discount, cadence_weeks, quantity
)
