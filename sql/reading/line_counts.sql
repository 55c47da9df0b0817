-- One row: how many customers the usable lines have, and how many lack a customer or a price.
select
    count(distinct customer_id) as customers,
    count(*) - count(customer_id) as guest_lines,
    count(*) - count(revenue) as unpriced
from order_lines
