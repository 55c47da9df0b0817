-- One row per enrolled customer: what came of their offers from $first_day to before $end_day, and
-- the modelled saving a week on the demand that their subscriptions made known.
-- The end cuts a running subscription off between two deliveries. `accrued` is the most margin a
-- week that the part of a cadence since the last one is worth.
with lines as (
    select
        line.customer_id,
        line.sku,
        line.day,
        line.is_subscription
    from order_lines as line
    semi join enrolled_pairs as pair on line.customer_id = pair.customer_id and line.sku = pair.sku
    where line.day >= $first_day and line.day < $end_day
),

stretches as (
    select
        period.customer_id,
        period.sku,
        least(period.ended_at, $end_day::date) - period.started_at as days,
        -- The first order is placed in the shop, so only later ones show that the export has all.
        greatest(days - 1, 0) // (7 * period.cadence_weeks) as due,
        if(period.ended_at < $end_day, 0, (days - 1) % (7 * period.cadence_weeks) + 1)
        / (7 * period.cadence_weeks) as under_way,
        count(distinct lines.day) as delivered
    from subscription_periods as period
    left join lines
        on
            period.customer_id = lines.customer_id
            and period.sku = lines.sku
            and period.started_at < lines.day
            and period.ended_at > lines.day
    where period.started_at >= $first_day and period.started_at < $end_day
    group by
        period.customer_id, period.sku, period.started_at, period.ended_at, period.cadence_weeks
),

listed as (
    select
        customer_id,
        sku,
        sum(days) as days,
        sum(due) as due,
        max(under_way) as under_way,
        sum(least(delivered, due)) as delivered
    from stretches
    group by customer_id, sku
),

bought as (
    select
        customer_id,
        sku,
        min(if(is_subscription, day, null)) as first_delivery,
        max(if(is_subscription, day, null)) as last_delivery
    from lines
    group by customer_id, sku
),

seen as (
    select distinct
        customer_id,
        sku
    from responses
    where offered_at >= $first_day and offered_at < $end_day
),

pairs as (
    select
        pair.customer_id,
        pair.saving_per_week,
        listed.due,
        listed.delivered,
        bought.sku is not null as bought,
        seen.sku is not null as saw,
        -- Without a row in the subscription file, one lasts a cadence beyond its last delivery.
        coalesce(
            listed.days,
            least(bought.last_delivery + 7 * pair.cadence_weeks::integer, $end_day::date)
            - bought.first_delivery
        ) as days_subscribed,
        ($end_day::date - bought.last_delivery) / (7 * pair.cadence_weeks) as since_delivery,
        coalesce(listed.under_way, if(since_delivery <= 1, since_delivery, 0))
        * pair.units_per_purchase
        * greatest(net_of_tax(skus.price, skus.tax_rate) - skus.unit_cost, 0) as accrued
    from enrolled_pairs as pair
    left join skus on pair.sku = skus.sku
    left join listed on pair.customer_id = listed.customer_id and pair.sku = listed.sku
    left join bought on pair.customer_id = bought.customer_id and pair.sku = bought.sku
    left join seen on pair.customer_id = seen.customer_id and pair.sku = seen.sku
)

select
    customer_id,
    bool_or(bought) as could_see,
    bool_or(saw or days_subscribed is not null) as got_offer,
    coalesce(sum(due), 0)::bigint as due,
    coalesce(sum(delivered), 0)::bigint as delivered,
    exact_sum(coalesce(saving_per_week * days_subscribed, 0))
    / ($end_day::date - $first_day::date) as saving,
    exact_sum(accrued) * 7 / ($end_day::date - $first_day::date) as accrued
from pairs
group by customer_id
order by customer_id
