-- One row per tested SKU, customer and week in which they bought it unprompted.
select distinct
    sku,
    customer_id,
    age
from sales
where customer_id is not null and not is_delivery and sku in (select tested.sku from tested)
