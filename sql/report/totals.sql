-- One row: all offers together.
select
    count(distinct offers.sku) as products,
    count(*) filter (where offers.pays_in_every_case) as paying_in_every_case,
    sum(if(offers.cost_assumed, offers.gain, 0)) as gain_on_assumed_costs,
    sum(if(sku_plan.expected_profit < 0, offers.gain, 0)) as gain_on_loss_makers
from subscription_offers as offers
inner join sku_plan on offers.sku = sku_plan.sku
