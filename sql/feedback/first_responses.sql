-- One row per customer and SKU with a response before as_of: the first offer that they saw, and
-- their habit and segment in the weeks before it, by the rules of `habits`.
with weeks as (
    select
        is_open,
        age_of(week_start) as age
    from calendar
),

earlier_weeks as (
    select
        offer.age,
        1::bigint << earlier.age as week,
        row_number() over (partition by offer.age order by earlier.age) as position
    from weeks as offer
    inner join weeks as earlier on offer.age < earlier.age
    where earlier.is_open and earlier.age < weeks_per_block()
),

-- Windows as long as today's, ending before each week that has enough history.
windows as (
    select
        earlier_weeks.age,
        any_value(origins.least_weight) as least_weight,
        bit_or(earlier_weeks.week) as past,
        bit_or(if(earlier_weeks.position <= bit_count(origins.recent), earlier_weeks.week, 0))
            as recent,
        bit_or(if(earlier_weeks.position <= bit_count(origins.quarter), earlier_weeks.week, 0))
            as quarter,
        bit_or(if(earlier_weeks.position <= bit_count(origins.half_year), earlier_weeks.week, 0))
            as half_year,
        bit_or(
            if(earlier_weeks.position <= bit_count(origins.still_shopping), earlier_weeks.week, 0)
        ) as still_shopping
    from earlier_weeks
    inner join origins on origins.origin = 0
    group by earlier_weeks.age
    having count(*) >= any_value(bit_count(origins.recent))
),

showings as (
    select
        responses.sku,
        responses.customer_id,
        responses.discount,
        responses.cadence_weeks,
        age_of(responses.offered_at) as age,
        -- Showings within one cadence are one offer. Only those who declined see later ones.
        coalesce(
            min(if(responses.accepted, responses.offered_at, null)) over pair
            < responses.offered_at + 7 * responses.cadence_weeks::integer,
            false
        ) as accepted
    from responses
    left join windows on age_of(responses.offered_at) = windows.age
    where responses.offered_at < getvariable('as_of')
    window pair as (partition by responses.sku, responses.customer_id, windows.age is null)
    qualify row_number() over (
        partition by responses.sku, responses.customer_id
        order by
            windows.age is null, responses.offered_at, responses.discount, responses.cadence_weeks
    ) = 1
),

known as (
    select
        showings.*,
        windows.* exclude (age),
        skus.category,
        purchases.bought,
        purchases.delivered,
        shoppers.ordered_in,
        shoppers.present & skus.present & ~coalesce(subscribers.subscribed, 0) as possible,
        case
            when windows.age is null then 'too early in the order history to know the habit'
            when skus.sku is null then 'for a SKU that no order has'
            when shoppers.customer_id is null then 'from a customer that no order has'
            when showings.discount = 0 then 'without a discount'
            when coalesce(purchases.bought & possible & windows.past, 0) = 0
                then 'from a customer who had not bought the SKU before'
        end as unusable
    from showings
    left join windows on showings.age = windows.age
    left join skus on showings.sku = skus.sku
    left join shoppers on showings.customer_id = shoppers.customer_id
    left join purchases
        on
            showings.sku = purchases.sku
            and showings.customer_id = purchases.customer_id
            and purchases.block = 0
    left join subscribers
        on showings.sku = subscribers.sku and showings.customer_id = subscribers.customer_id
)

select
    sku,
    customer_id,
    category,
    discount,
    cadence_weeks,
    accepted,
    unusable,
    (bought | delivered) & weeks_between(age + 1, greatest(age - 1, 0)) != 0 as bought_around_then,
    recency_weight(bought & possible, recent, quarter, half_year, past)
    / greatest(recency_weight(possible, recent, quarter, half_year, past), least_weight) as habit,
    coalesce(
        segment_without_habit(bought, ordered_in, recent, past, still_shopping), band_of(habit)
    )::varchar as segment
from known
order by sku, customer_id
