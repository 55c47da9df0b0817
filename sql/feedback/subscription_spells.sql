-- One row per stretch of a subscription: its weeks within the term, and whether it was cancelled.
with stretches as (
    select
        sku,
        customer_id,
        started_at,
        least(ended_at, getvariable('as_of')) as seen_until,
        -- A new row within a week is a change of terms, not a cancellation.
        ended_at < getvariable('as_of')
        and coalesce(lead(started_at) over in_order - 7 > ended_at, true) as has_ended
    from subscription_periods
    window in_order as (partition by sku, customer_id order by started_at, ended_at)
)

select
    dense_rank() over (order by customer_id) - 1 as customer,
    least(seen_until - started_at, $term_days) / 7 as weeks,
    has_ended and seen_until - started_at < $term_days as cancelled
from stretches
where has_ended or seen_until > started_at
order by customer_id, sku, started_at, seen_until
