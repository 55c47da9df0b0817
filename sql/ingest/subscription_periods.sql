-- One row per stretch of a customer's subscription to a SKU before as_of. Stretches never overlap:
-- contracts that run side by side are summed, at the shortest of their cycles.
with known as (
    select
        *,
        greatest(cycle_days / 7, 1) as cycle_weeks
    from contracts
    where not is_stopped
),

stretches as (
    select
        * replace (  -- noqa: AM04
            least(max(ended_at) over in_order, lead(started_at) over in_order) as ended_at
        ),
        row_number() over in_order as number
    from known
    window in_order as (
        partition by sku, customer_id
        order by started_at, ended_at, discount, cadence_weeks, quantity, contract
    )
),

running as (
    select
        stretches.sku,
        stretches.customer_id,
        stretches.number,
        min(known.cycle_weeks) as cycle_weeks,
        if(
            count(*) = 1,
            min(known.quantity),
            exact_sum(known.quantity / known.cycle_weeks) * min(known.cycle_weeks)
        ) as quantity
    from stretches
    inner join known on stretches.sku = known.sku and stretches.customer_id = known.customer_id
    where
        least(stretches.ended_at - 1, getvariable('as_of'))
        between known.started_at and known.ended_at - 1
    group by stretches.sku, stretches.customer_id, stretches.number
)

select
    stretches.sku,
    stretches.customer_id,
    stretches.started_at,
    stretches.ended_at,
    stretches.discount,
    stretches.cadence_weeks,
    stretches.paused_at,
    stretches.resumes_at,
    coalesce(running.cycle_weeks, stretches.cycle_weeks) as cycle_weeks,
    coalesce(running.quantity, stretches.quantity) as quantity
from stretches
left join running
    on
        stretches.sku = running.sku
        and stretches.customer_id = running.customer_id
        and stretches.number = running.number
order by stretches.sku, stretches.customer_id, stretches.number
