-- One row per subscriber and day on which a delivery is due, in the $weeks_ahead from as_of.
-- A run that looks back from before the export's $last_day leaves out what only hindsight knows.
with listed as (
    select
        * replace (  -- noqa: AM04
            if(ended_at > $last_day, ended_at, null) as ended_at,
            if(paused_at >= getvariable('as_of') and paused_at < $last_day, null, paused_at)
                as paused_at,
            if($last_day <= getvariable('as_of'), next_delivery_on, null) as next_delivery_on
        ),
        count(*) over (partition by sku, customer_id) as side_by_side
    from contracts
    where ended_at > getvariable('as_of') and not is_stopped
),

running as (
    select
        subscribers.sku,
        subscribers.customer_id,
        listed.weekday,
        listed.started_at,
        listed.next_delivery_on,
        rhythms.last_delivery_on,
        coalesce(listed.side_by_side, 1) as side_by_side,
        coalesce(listed.cycle_days, rhythms.usual_gap_days, round(7 * subscribers.cadence_weeks))
            as cycle,
        -- Quantities are a week's where deliveries are more frequent than that.
        coalesce(
            listed.quantity,
            greatest(subscribers.quantity / listed.side_by_side, least(subscribers.quantity, 1))
        ) * least(listed.cycle_days / 7, 1) as own_quantity,
        if(listed.sku is null, subscribers.quantity, own_quantity) as quantity,
        -- An inferred cadence is the mean gap, so it holds the subscriber's own skips.
        totals.share_delivered
        * if(listed.sku is null, least(cycle / (7 * subscribers.cadence_weeks), 1), 1) as chance,
        -- The orders do not say which of several contracts the last delivery was for.
        greatest(
            if(listed.side_by_side > 1 and listed.weekday is null, null, rhythms.last_delivery_on),
            listed.started_at,
            listed.next_delivery_on
        ) as counted_from,
        least(listed.ended_at, getvariable('as_of') + 7 * $weeks_ahead::integer) as closes,
        -- An open pause is over if deliveries have gone on.
        if(
            listed.resumes_at is null and rhythms.last_delivery_on > listed.paused_at + 3,
            null,
            listed.paused_at
        ) as pauses,
        coalesce(listed.resumes_at, closes) as resumes
    from subscribers
    inner join subscription_totals as totals on subscribers.sku = totals.sku
    left join listed
        on subscribers.sku = listed.sku and subscribers.customer_id = listed.customer_id
    left join delivery_rhythms as rhythms
        on subscribers.sku = rhythms.sku and subscribers.customer_id = rhythms.customer_id
    where
        subscribers.active
        and (listed.sku is not null or $last_day > getvariable('as_of') or not exists (
            select 1 from contracts as stopped
            where stopped.sku = subscribers.sku and stopped.customer_id = subscribers.customer_id
        ))
),

cycles as (
    select
        *,
        -- The reader gives a month as a twelfth of 365.25 days.
        if(cycle % 30.4375 = 0, (cycle / 30.4375)::integer, null) as months,
        case
            when months is null
                then counted_from + coalesce(weekday + 1 - isodow(counted_from), 0)::integer
            -- A delivery that gave way to a weekend or a short month does not move the later ones.
            when next_delivery_on is null and abs(day(counted_from) - day(started_at)) <= 3
                then started_at
            else counted_from
        end as origin,
        unnest(range(ceil((closes - origin) / cycle)::integer + 1)) as number
    from running
),

deliveries as (
    select
        *,
        coalesce(
            (origin + to_months((number * months)::integer))::date,
            origin + floor(number * cycle)::integer
        ) as day
    from cycles
),

due as (
    select
        sku,
        customer_id,
        day,
        quantity,
        if(day = last_delivery_on, 1, chance) as chance
    from deliveries
    where
        day >= counted_from and day < closes
        and (day >= pauses and day < resumes) is not true
        and (side_by_side = 1 and day <= last_delivery_on + if(months is null, 0, 3)) is not true
    union all
    -- One that is already ordered will not be skipped.
    select
        sku,
        customer_id,
        last_delivery_on as day,
        quantity,
        1 as chance
    from running
    where side_by_side = 1 and last_delivery_on < closes
)

select
    sku,
    customer_id,
    day,
    exact_sum(quantity) as quantity,
    max(chance) as chance
from due
where day >= getvariable('as_of')
group by sku, customer_id, day
