-- One row per SKU, day on which it left the shelf, notice and kind of line. Weeks and days are
-- both summed from these, which saves a pass over the lines.
with lines as (
    select
        * replace (  -- noqa: AM04
            if($has_delivery_dates, notice_days, 0) as notice_days,
            $has_deliveries and is_delivery as is_delivery
        )
    from sales
)

select
    sku_key,
    leaves_on,
    notice_days,
    is_delivery,
    age_of(leaves_on - notice_days::integer) as age,
    count(*) - count(customer_key) as guest_lines,
    exact_sum(quantity) as units,
    exact_sum(if(customer_key is null, quantity, 0)) as guest_units,
    bool_or(quantity != floor(quantity)) as sold_by_weight,
    exact_sum(greatest(revenue, 0)) as revenue,
    exact_sum(if(revenue > 0, quantity, 0)) as priced_units,
    exact_sum(if($marks_promotions and revenue > 0, greatest(promotion_discount, 0), 0))
        as promotion_discount,
    exact_sum(greatest(cost, 0)) as cost,
    exact_sum(if(cost > 0, quantity, 0)) as costed_units
from lines
group by sku_key, leaves_on, notice_days, is_delivery
