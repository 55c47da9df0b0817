-- One row per account whose lines name several customers, with the latest of them. One with very
-- many stands for guests, and is left out.
with spellings as (
    select
        account_id,
        customer_id,
        customer_key,
        -- The account itself stands in on lines without an address.
        row(contains(customer_id, '@'), max(day), customer_id) as recency
    from account_lines
    where account_id is not null and customer_id is not null and day < $as_of
    group by account_id, customer_id, customer_key
)

select
    account_id,
    arg_max(customer_id, recency) as customer_id,
    arg_max(customer_key, recency) as customer_key
from spellings
group by account_id
having count(*) between 2 and $most_addresses
