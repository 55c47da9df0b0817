-- One row per customer who ordered in the window. Keys sort as the identifiers do.
select
    customer_id,
    (row_number() over (order by customer_id))::integer as customer_key
from order_lines
where day >= getvariable('first_day') and customer_id is not null
group by customer_id
