-- One row per customer: the weeks in which they ordered, and all weeks since their first order.
select
    customer_id,
    bit_or(visited) as ordered_in,
    weeks_between(oldest_of(bit_or(visited)), 0) as present
from visits
group by customer_id
