-- One row: all offers together.
select
    count(*) filter (where offers.pays_in_every_case) as paying_in_every_case,
    sum(offers.gain_without_extra_volume) as gain_without_extra_volume,
    sum(offers.gain_low_popularity) as gain_low_popularity,
    sum(offers.gain_high_popularity) as gain_high_popularity,
    sum(offers.gain_over_term) as gain_over_term,
    sum(if(offers.cost_assumed, offers.gain, 0)) as gain_on_assumed_costs,
    sum(if(sku_plan.expected_profit < 0, offers.gain, 0)) as gain_on_loss_makers,
    (select sum(planned.uncertainty_cost) from sku_plan as planned) as uncertainty_cost
from subscription_offers as offers
inner join sku_plan on offers.sku = sku_plan.sku
