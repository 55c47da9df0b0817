-- One row per rule that the result breaks, with the number of rows that break it.
with offer_totals as (
    select
        sku,
        sum(gain) as gain
    from subscription_offers
    group by sku
),

breaches as (
    select 'an offer gains nothing' as rule
    from subscription_offers
    where gain <= 0 or discount <= 0

    union all
    select 'a subscriber price is below cost' as rule
    from subscription_offers as offers
    inner join sku_plan on offers.sku = sku_plan.sku
    where
        net_of_tax(offers.subscriber_price, sku_plan.tax_rate)
        < offers.unit_cost - 1e-9 * offers.price

    union all
    select 'a discount is above its SKU''s limit' as rule
    from subscription_offers as offers
    inner join sku_plan on offers.sku = sku_plan.sku
    where offers.discount > sku_plan.max_discount + 1e-9

    union all
    select 'a gain is not the sum of its parts' as rule
    from subscription_offers
    where
        abs(volume_gain - discount_cost + uncertainty_saving - gain)
        > 1e-9 * (volume_gain + discount_cost + abs(uncertainty_saving))

    union all
    select 'a SKU''s offers do not add up to its gain' as rule
    from sku_plan
    full join offer_totals on sku_plan.sku = offer_totals.sku
    where
        sku_plan.sku is null
        or abs(sku_plan.gain - coalesce(offer_totals.gain, 0)) > 1e-9 * abs(sku_plan.gain)

    union all
    select 'a planned SKU has no stock or profit' as rule
    from sku_plan
    where status = 'planned' and (stock_units is null or expected_profit is null)

    union all
    select 'offers and segment decisions disagree' as rule
    from segments
    full join subscription_offers as offers
        on segments.sku = offers.sku and segments.segment = offers.segment
    where (offers.sku is not null) is distinct from (segments.decision = 'offered')

    union all
    select 'a customer is shown an offer that was not made' as rule
    from customer_offers
    anti join subscription_offers as offers
        on customer_offers.sku = offers.sku and customer_offers.segment = offers.segment
    anti join launch_offers as listed
        on customer_offers.sku = listed.sku and customer_offers.segment = listed.segment

    union all
    select 'a customer is shown a price below cost' as rule
    from customer_offers
    inner join sku_plan on customer_offers.sku = sku_plan.sku
    -- A pilot of the shop's own offers keeps their terms, losses included.
    anti join launch_offers as listed
        on customer_offers.sku = listed.sku and customer_offers.discount <= listed.discount
    where
        net_of_tax(sku_plan.price, sku_plan.tax_rate) * (1 - customer_offers.discount + 1e-9)
        < sku_plan.unit_cost

    union all
    select 'discounts exceed the budget' as rule
    from subscription_offers
    having sum(discount_cost) > $budget * (1 + 1e-9)
)

select
    rule,
    count(*) as breaches
from breaches
group by rule
order by rule
