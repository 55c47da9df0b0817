-- One row per day of the week, counted from as_of's, and days of notice: the unsubscribed units of
-- the last 13 weeks' orders.
select
    (leaves_on - getvariable('first_day')) % 7 as day,
    least(notice_days, $most_days)::bigint as notice_days,
    exact_sum(units) as units
from daily_sales
where not is_delivery and age < 13
group by all
