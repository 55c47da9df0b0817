-- One row per enrolled customer: whether they subscribed, the units that they took beyond their
-- habit, and how many that would be if they took every delivery.
with lines as (
    select
        line.customer_id,
        line.sku,
        line.day,
        line.quantity,
        line.is_subscription
    from order_lines as line
    semi join enrolled_pairs as pair on line.customer_id = pair.customer_id and line.sku = pair.sku
    where line.day >= $first_day and line.day < $end_day
),

-- An offer is seen on buying. In every arm, counting starts half a cadence after that purchase and
-- covers whole cadences, so neither the first order nor the timing of deliveries looks like volume.
spans as (
    select
        pair.customer_id,
        pair.sku,
        pair.cadence_weeks,
        pair.buy_probability,
        pair.units_per_purchase,
        coalesce(bool_or(lines.is_subscription), false) as had_delivery,
        7 * pair.cadence_weeks::integer as cycle,
        least(min(lines.day) + (cycle + 1) // 2, $end_day::date) as opens,
        opens + (($end_day::date - opens) // cycle * cycle)::integer as closes
    from enrolled_pairs as pair
    left join lines on pair.customer_id = lines.customer_id and pair.sku = lines.sku
    group by
        pair.customer_id, pair.sku, pair.cadence_weeks, pair.buy_probability,
        pair.units_per_purchase
),

taken as (
    select
        spans.customer_id,
        spans.sku,
        exact_sum(lines.quantity) as units
    from spans
    inner join lines on spans.customer_id = lines.customer_id and spans.sku = lines.sku
    where lines.day >= spans.opens and lines.day < spans.closes
    group by spans.customer_id, spans.sku
),

subscribed as (
    select
        spans.customer_id,
        spans.sku,
        exact_sum(
            greatest(
                least(period.ended_at, spans.closes) - greatest(period.started_at, spans.opens), 0
            ) / 7 * spans.units_per_purchase * (1 / period.cadence_weeks - spans.buy_probability)
        ) as headroom
    from spans
    inner join subscription_periods as period
        on spans.customer_id = period.customer_id and spans.sku = period.sku
    where period.started_at >= $first_day and period.started_at < $end_day
    group by spans.customer_id, spans.sku
)

select
    spans.customer_id,
    bool_or(spans.had_delivery or subscribed.sku is not null) as subscribed,
    exact_sum(
        coalesce(taken.units, 0)
        - (spans.closes - spans.opens) / 7 * spans.buy_probability * spans.units_per_purchase
    ) as beyond_habit,
    exact_sum(coalesce(subscribed.headroom, 0)) as headroom
from spans
left join taken on spans.customer_id = taken.customer_id and spans.sku = taken.sku
left join subscribed on spans.customer_id = subscribed.customer_id and spans.sku = subscribed.sku
group by spans.customer_id
order by spans.customer_id
