-- One row: the planned SKUs' share of the last 13 weeks' sales, at regular prices.
select
    sum(if(sku_plan.status = 'planned', weeks.units * sku_plan.price, 0))
    / sum(weeks.units * sku_plan.price) as planned_share
from weekly_demand as weeks
inner join sku_plan on weeks.sku = sku_plan.sku
where weeks.week_start >= $as_of::date - 91
