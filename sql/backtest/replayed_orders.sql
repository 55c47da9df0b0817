-- One row per customer and day of delivery on which their order is large enough for the reward.
select
    customer_id,
    (leaves_on - getvariable('first_day'))::bigint as day,
    min(notice_days) >= $days as is_early
from sales
where customer_id is not null and not is_delivery and leaves_on < getvariable('as_of')
group by customer_id, leaves_on
having coalesce(exact_sum(revenue) >= $smallest, true)
