-- One row per day with orders, other than subscription deliveries. Day 0 is its week's first.
select
    age::integer as age,
    (leaves_on - notice_days::integer - week_start_of(age))::integer as day,
    exact_sum(units) as units
from daily_sales
where not is_delivery
group by all
