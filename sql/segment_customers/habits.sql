-- One row per planned SKU, past buyer and origin: their habit and segment as seen from that origin,
-- and what they did next. Origin 0 is as_of; the others are earlier, for calibration.
with pairs as (
    select
        skus.sku_id,
        purchases.sku,
        purchases.customer_id,
        purchases.units,
        purchases.bought,
        shoppers.ordered_in,
        held_members.segment::segment_name as held_in,
        1 + held_members.slack as stretch,
        coalesce(subscribers.active, false) as subscribes,
        -- The weeks in which they could have bought it unprompted.
        shoppers.present & skus.present & ~coalesce(subscribers.subscribed, 0) as possible
    from purchases
    inner join skus on purchases.sku = skus.sku
    inner join shoppers on purchases.customer_id = shoppers.customer_id
    left join subscribers
        on purchases.sku = subscribers.sku and purchases.customer_id = subscribers.customer_id
    left join held_members
        on purchases.sku = held_members.sku and purchases.customer_id = held_members.customer_id
    where purchases.block = 0 and skus.status = 'planned'
),

seen as (
    select
        pairs.sku_id,
        pairs.sku,
        pairs.customer_id,
        pairs.units,
        pairs.subscribes,
        pairs.held_in,
        pairs.stretch,
        origins.origin,
        bit_count(pairs.bought) as purchases,
        bit_count(pairs.possible & origins.outcome) as later_chances,
        bit_count(pairs.bought & pairs.possible & origins.outcome) as later_purchases,
        segment_without_habit(
            pairs.bought, pairs.ordered_in, origins.recent, origins.past, origins.still_shopping
        ) as without_habit,
        recency_weight(
            pairs.bought & pairs.possible,
            origins.recent, origins.quarter, origins.half_year, origins.past
        ) / greatest(
            recency_weight(
                pairs.possible, origins.recent, origins.quarter, origins.half_year, origins.past
            ),
            -- Two purchases in a newcomer's first two weeks are not yet a weekly habit.
            origins.least_weight
        ) as habit
    from pairs
    cross join origins
    where origins.origin = 0 or (pairs.bought & origins.past != 0 and not pairs.subscribes)
)

select
    sku_id,
    sku,
    customer_id,
    origin,
    units,
    purchases,
    later_chances,
    later_purchases,
    if(subscribes, 0, habit) as habit,
    case
        when subscribes then 'subscribed'::segment_name
        when without_habit is not null then without_habit
        when origin = 0 and held_in between band_of(habit * stretch) and band_of(habit / stretch)
            then held_in
        else band_of(habit)
    end as segment
from seen
