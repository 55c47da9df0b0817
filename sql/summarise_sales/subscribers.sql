-- One row per SKU and customer who subscribes or did. The subscription file decides; without a row
-- there, a subscription is inferred from the order lines flagged as its deliveries.
with periods as (
    select
        sku,
        customer_id,
        bit_or(
            weeks_between(age_of(started_at), age_of(least(ended_at, getvariable('as_of')) - 1))
        ) as subscribed,
        bool_or(ended_at > getvariable('as_of')) as active,
        arg_max_null(discount, (started_at, ended_at)) as discount,
        arg_max_null(cadence_weeks, (started_at, ended_at)) as cadence_weeks,
        arg_max_null(quantity, (started_at, ended_at)) as quantity
    from subscription_periods
    where sku in (select weekly_sales.sku from weekly_sales)
    group by sku, customer_id
),

-- Skips are counted over whole cadences after the first, whose order nobody skips.
listed as (
    select
        *,
        oldest_of(subscribed & weeks_younger_than(getvariable('weeks'))) as oldest,
        weeks_between(
            greatest(oldest - cadence_weeks, -1), (oldest + 1) % cadence_weeks
        ) as whole_cycles
    from periods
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
    coalesce(listed.sku, flagged.sku) as sku,
    coalesce(listed.customer_id, flagged.customer_id) as customer_id,
    coalesce(listed.active, flagged.active) as active,
    coalesce(listed.cadence_weeks, flagged.cadence_weeks) as cadence_weeks,
    coalesce(listed.quantity, flagged.quantity, 1) as quantity,
    bit_count(listed.subscribed & listed.whole_cycles) / listed.cadence_weeks as deliveries_due,
    bit_count(flagged.delivered & listed.whole_cycles) as deliveries_taken,
    coalesce(
        listed.subscribed, weeks_between(flagged.oldest, if(flagged.active, 0, flagged.newest))
    ) as subscribed
from listed
full join flagged on listed.sku = flagged.sku and listed.customer_id = flagged.customer_id
