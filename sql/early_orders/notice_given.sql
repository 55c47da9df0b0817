-- One row per SKU and days of notice: the unsubscribed units of the last 13 weeks.
select
    sku,
    notice_days,
    exact_sum(units) as units
from daily_sales
where not is_delivery and age < 13
group by sku, notice_days
order by sku, notice_days
