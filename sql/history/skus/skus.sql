-- One row per SKU sold: its price, cost and shelf life, and whether it is planned.
with sold as (
    select
        sku_key,
        sum(buyers) as purchases,
        max(age) as first_age,
        min(age) as last_age,
        bool_or(sold_by_weight) as sold_by_weight,
        -- The median of five weeks follows a price rise and ignores a short promotion.
        round(list_median(arg_min(price, if(price is null, null, age), 5)), 9) as price,
        round(list_median(arg_min(unit_cost, if(unit_cost is null, null, age), 5)), 9) as unit_cost,
        arg_min(delivery_price, age) as delivery_price
    from weekly_sales
    group by sku_key
),

open_weeks as (
    select
        age_of(week_start) as age,
        sum(is_open::integer) over (order by week_start desc) as up_to_here,
        up_to_here - is_open::integer as after_here
    from calendar
),

due as (
    select
        sku,
        exact_sum(expected_units) as units
    from delivery_schedule
    where day < getvariable('as_of') + 7
    group by sku
),

described as (
    select
        sku_keys.sku,
        sold.sku_key,
        sold.first_age,
        sold.sold_by_weight,
        sold.purchases,
        sold.delivery_price,
        products.category,
        products.variant_id,
        products.supplier,
        products.salvage_value,
        products.popularity,
        on_sale.up_to_here as weeks_on_sale,
        silent.after_here as silent_weeks,
        coalesce(products.name, order_names.name) as name,
        coalesce(products.price, sold.price) as price,
        coalesce(products.unit_cost, sold.unit_cost) as known_cost,
        coalesce(categories.margin, $default_margin) as assumed_margin,
        coalesce(products.service_level, categories.service_level) as own_service_level,
        coalesce(products.shelf_life_days, categories.shelf_life_days, $default_shelf_life_days)
            as shelf_life_days,
        case
            when products.shelf_life_days is not null then 'product'
            when categories.shelf_life_days is not null then 'category'
            else 'default'
        end as shelf_life_source,
        products.price is null as price_is_paid,
        coalesce(products.tax_rate, categories.tax_rate, $tax_rate) as tax_rate,
        coalesce(categories.min_margin, $min_margin) as min_margin,
        -- The product's rhythm comes before its category's, and weekdays before an interval.
        case
            when not $own_rhythm then null
            when products.order_days is not null then lower(products.order_days)
            when products.order_every_days is not null then null
            when categories.order_days is not null then categories.order_days
            when categories.order_every_days is null then $order_days::varchar
        end as named_days,
        nullif(list_filter($weekdays, lambda day: contains(named_days, day)), []) as weekdays,
        coalesce(
            ceil(7 / len(weekdays) - 0.5),
            if($own_rhythm, coalesce(products.order_every_days, categories.order_every_days), null)
        ) as own_order_every,
        if($own_rhythm, coalesce(products.lead_time_days, categories.lead_time_days), null)
            as own_lead_time,
        sold.purchases / greatest(on_sale.up_to_here, 1) as recent_buyers,
        sold.purchases / getvariable('weeks') as weekly_buyers,
        -- A SKU with offers keeps its place while it hovers around the threshold.
        $min_weekly_buyers * if(
            $keep_offers and sku_keys.sku in (select previous_offers.sku from previous_offers),
            0.8, 1
        ) as threshold
    from sold
    inner join sku_keys on sold.sku_key = sku_keys.sku_key
    inner join open_weeks as on_sale on sold.first_age = on_sale.age
    inner join open_weeks as silent on sold.last_age = silent.age
    left join products on sku_keys.sku = products.sku
    left join order_names on sku_keys.sku = order_names.sku
    left join categories on lower(products.category) = categories.category
)

select
    described.sku,
    described.name,
    described.category,
    described.variant_id,
    described.supplier,
    described.price,
    coalesce(described.own_service_level, $service_level) as service_level,
    described.own_service_level is not null as has_own_level,
    described.shelf_life_days,
    described.shelf_life_source,
    described.salvage_value,
    described.popularity,
    described.sold_by_weight,
    described.price_is_paid,
    described.tax_rate::double as tax_rate,
    described.min_margin::double as min_margin,
    described.weekly_buyers,
    row_number() over (order by described.sku_key)::integer as sku_id,
    weeks_between(described.first_age, 0) as present,
    coalesce(described.own_order_every, $order_every_days)::bigint as order_every_days,
    array_to_string(described.weekdays, ',') as order_days,
    coalesce(described.own_lead_time, $lead_time_days)::bigint as lead_time_days,
    described.own_order_every is null and $order_every_assumed as order_every_assumed,
    described.own_lead_time is null and $lead_time_assumed as lead_time_assumed,
    coalesce(
        described.known_cost,
        net_of_tax(described.price, described.tax_rate) * (1 - described.assumed_margin)
    ) as unit_cost,
    described.known_cost is null as cost_assumed,
    coalesce(subscribed.subscribers, 0) as subscribers,
    coalesce(subscribed.units, 0) as subscribed_units,
    coalesce(due.units, 0) as due_units,
    coalesce(
        described.price * (1 - subscribed.discount), described.delivery_price, described.price
    ) as subscribed_price,
    null::varchar as no_offer_reason,
    case
        when
            list_contains($exclude_skus, described.sku)
            or list_contains($exclude_categories, lower(described.category))
            then 'excluded'
        when
            greatest(
                described.weekly_buyers,
                if($follows_launches_and_delistings, described.recent_buyers, 0)
            ) < described.threshold
            then 'too few buyers'
        when coalesce(described.price, 0) <= 0 then 'no price'
        when described.weekly_buyers < described.threshold and described.weeks_on_sale < 4
            then 'too new'
        -- Silence means something once ten buyers should have come.
        when
            $follows_launches_and_delistings and described.silent_weeks >= $delisted_after_weeks
            and described.silent_weeks * described.recent_buyers >= 10
            then 'no longer sold'
        when $own_rhythm and described.shelf_life_days < order_every_days
            then 'spoils between orders'
        else 'planned'
    end as status
from described
left join subscription_totals as subscribed on described.sku = subscribed.sku
left join due on described.sku = due.sku
order by described.sku_key
