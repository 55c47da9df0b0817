-- One row per SKU that has or had subscribers: what today's take in an average week.
select
    sku,
    count(*) filter (where active) as subscribers,
    exact_sum(if(active, quantity / cadence_weeks * discount, 0))
    / nullif(exact_sum(if(active and discount is not null, quantity / cadence_weeks, 0)), 0)
        as discount,
    coalesce(exact_sum(deliveries_due), 0) as due,
    coalesce(sum(deliveries_taken), 0)::bigint as taken,
    -- Subscribers skip some deliveries. Where the orders show none at all, they cannot say.
    least(nullif(taken, 0) / nullif(due, 0), 1) as share_delivered,
    exact_sum(if(active and not is_paused, quantity / cadence_weeks, 0)) * share_delivered as units
from subscribers
group by sku
