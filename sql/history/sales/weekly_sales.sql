-- One row per SKU and week with sales. "Own" figures leave out subscription deliveries, and
-- own_buyers also guests.
with patterns as (
    select
        sku_key,
        block,
        bought,
        delivered,
        count(*) as customers
    from purchases
    group by sku_key, block, bought, delivered
),

known_buyers as (
    select
        patterns.sku_key,
        patterns.block::integer * weeks_per_block() + bits.bit as age,
        sum(patterns.customers) as buyers,
        sum(patterns.customers * ((patterns.bought >> bits.bit) & 1)) as own_buyers
    from patterns
    inner join range(weeks_per_block()) as bits (bit)
        on ((patterns.bought | patterns.delivered) >> bits.bit) & 1 = 1
    group by all
),

weeks as (
    select
        sku_key,
        age,
        exact_sum(units) as units,
        sum(guest_lines) as guest_lines,
        bool_or(sold_by_weight) as sold_by_weight,
        exact_sum(if(is_delivery, 0, units)) as own_units,
        exact_sum(guest_units) as guest_units,
        exact_sum(if(is_delivery, 0, revenue))
        / nullif(exact_sum(if(is_delivery, 0, priced_units)), 0) as price,
        nullif(exact_sum(if(is_delivery, 0, promotion_discount)), 0) / nullif(
            exact_sum(if(is_delivery, 0, revenue + promotion_discount)), 0
        ) as marked_down,
        bit_or(1 << (6 - (leaves_on - notice_days::integer - week_start_of(age))))::integer
            as days_sold,
        exact_sum(cost) / nullif(exact_sum(costed_units), 0) as unit_cost,
        exact_sum(if(is_delivery, revenue, 0))
        / nullif(exact_sum(if(is_delivery, priced_units, 0)), 0)
            as delivery_price
    from daily_sales
    group by sku_key, age
)

select
    weeks.sku_key,
    weeks.age::integer as age,
    weeks.units,
    weeks.own_units,
    weeks.guest_units,
    weeks.guest_lines::bigint as guest_lines,
    weeks.sold_by_weight,
    weeks.price,
    weeks.marked_down,
    weeks.days_sold,
    weeks.unit_cost,
    weeks.delivery_price,
    -- Guests cannot be told apart, so each of their lines is one buyer.
    (coalesce(known_buyers.buyers, 0) + weeks.guest_lines)::bigint as buyers,
    coalesce(known_buyers.own_buyers, 0)::bigint as own_buyers
from weeks
left join known_buyers on weeks.sku_key = known_buyers.sku_key and weeks.age = known_buyers.age
