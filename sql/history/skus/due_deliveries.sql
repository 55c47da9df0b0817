-- One row per subscriber and day on which a delivery is due, in the $weeks_ahead from as_of.
with running as (
    select
        subscribers.sku,
        subscribers.customer_id,
        subscribers.quantity,
        rhythms.last_delivery_on,
        greatest(rhythms.last_delivery_on, subscribers.started_at) as counted_from,
        if(
            subscribers.started_at is null,
            coalesce(rhythms.usual_gap_days, round(7 * subscribers.cadence_weeks)),
            7 * subscribers.cadence_weeks
        )::integer as cycle,
        -- An inferred cadence is the mean gap, so it holds the subscriber's own skips.
        totals.share_delivered * least(cycle / (7 * subscribers.cadence_weeks), 1) as chance,
        -- An end after the export's last day is notice given. One before it is hindsight.
        least(
            if(subscribers.ended_at > $last_day, subscribers.ended_at, null),
            getvariable('as_of') + 7 * $weeks_ahead::integer
        ) as closes
    from subscribers
    inner join subscription_totals as totals on subscribers.sku = totals.sku
    left join delivery_rhythms as rhythms
        on subscribers.sku = rhythms.sku and subscribers.customer_id = rhythms.customer_id
    where subscribers.active
),

deliveries as (
    select
        sku,
        customer_id,
        quantity,
        chance,
        last_delivery_on,
        counted_from + unnest(range(0, closes - counted_from, cycle))::integer as day
    from running
)

select
    sku,
    customer_id,
    day,
    quantity,
    -- One that is already ordered for that day will not be skipped.
    if(day = last_delivery_on, 1, chance) as chance
from deliveries
where day >= getvariable('as_of')
