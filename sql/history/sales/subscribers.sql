-- One row per SKU and customer who subscribes or did. The subscription file decides; without a row
-- there, a subscription is inferred from the order lines flagged as its deliveries.
with stretches as (
    select
        *,
        weeks_between(age_of(started_at), age_of(least(ended_at, getvariable('as_of')) - 1))
            as subscribed,
        oldest_of(subscribed & weeks_younger_than(getvariable('weeks'))) as oldest,
        newest_of(subscribed) as newest,
        if(
            paused_at < getvariable('as_of'),
            weeks_between(age_of(paused_at), age_of(least(resumes_at, getvariable('as_of')) - 1)),
            0
        ) as paused,
        -- Skips are counted over whole cadences after the first, whose order nobody skips.
        subscribed & ~paused & weeks_between(
            greatest(oldest - cadence_weeks, -1),
            newest + greatest(oldest - newest + 1, 0) % cadence_weeks
        ) as whole_cycles
    from subscription_periods
    where sku in (select weekly_sales.sku from weekly_sales)
),

listed as (
    select
        sku,
        customer_id,
        bit_or(subscribed) as subscribed,
        bit_or(whole_cycles) as whole_cycles,
        exact_sum(bit_count(whole_cycles) / cycle_weeks) as deliveries_due,
        bool_or(ended_at > getvariable('as_of')) as active,
        max(started_at) as started_at,
        arg_max(if(resumes_at is null, paused, 0), (started_at, ended_at)) as open_pause,
        arg_max_null(discount, (started_at, ended_at)) as discount,
        arg_max_null(cycle_weeks, (started_at, ended_at)) as cadence_weeks,
        arg_max_null(quantity, (started_at, ended_at)) as quantity
    from stretches
    group by sku, customer_id
),

flagged as (
    select
        sku,
        customer_id,
        delivered,
        bit_count(delivered) as deliveries,
        oldest_of(delivered) as oldest,
        newest_of(delivered) as newest,
        delivered_units / deliveries as quantity,
        -- One delivery shows no rhythm: take it as monthly.
        coalesce((oldest - newest) / nullif(deliveries - 1, 0), 4) as cadence_weeks,
        -- Two missed deliveries in a row end it.
        newest < 2 * cadence_weeks as active
    from purchases
    where block = 0 and delivered != 0
)

select
    listed.discount,
    listed.started_at,
    listed.deliveries_due,
    coalesce(listed.sku, flagged.sku) as sku,
    coalesce(listed.customer_id, flagged.customer_id) as customer_id,
    coalesce(listed.active, flagged.active) as active,
    coalesce(listed.cadence_weeks, flagged.cadence_weeks) as cadence_weeks,
    coalesce(listed.quantity, flagged.quantity, 1) as quantity,
    -- A pause is over if deliveries have gone on after its first week.
    coalesce(
        listed.open_pause != 0 and coalesce(flagged.delivered, 0) & (listed.open_pause >> 1) = 0,
        false
    ) as is_paused,
    bit_count(flagged.delivered & listed.whole_cycles) as deliveries_taken,
    coalesce(
        listed.subscribed, weeks_between(flagged.oldest, if(flagged.active, 0, flagged.newest))
    ) as subscribed
from listed
full join flagged on listed.sku = flagged.sku and listed.customer_id = flagged.customer_id
