-- One row per planned SKU: the share of its unsubscribed demand, from the day of an order to the
-- supplier until the next one arrives, that customers had already ordered by then.
select
    skus.sku,
    exact_sum(
        sales.units * least(sales.notice_days, skus.lead_time_days + skus.order_every_days)
    ) / exact_sum(sales.units * (skus.lead_time_days + skus.order_every_days))
        as preordered_share
from daily_sales as sales
inner join skus on sales.sku_key = skus.sku_key
where skus.status = 'planned' and not sales.is_delivery and sales.age < 13
group by skus.sku
having exact_sum(sales.units) > 0
