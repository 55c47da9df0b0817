-- One row per in-store barcode whose last digits hold a weight or a price, with the `stem` that
-- names its product. Shops also number ordinary products in this range, so the digits must follow
-- the amounts paid.
with codes as (
    select
        sku,
        sku[:-7] as stem,
        sku[-6:-2]::integer as five_digits,
        -- The first of the five may be a check digit of the other four.
        five_digits % 10000 as four_digits,
        mode(name) as name,
        -- A label may be scanned twice, and a quantity that is not whole is its weight.
        median(abs(revenue / if(quantity % 1 = 0, quantity, 1))) as amount
    from labelled_lines
    where regexp_full_match(sku, $pattern) and day < $as_of
    group by sku
),

readings as (
    select
        stem,
        name,
        amount,
        unnest([5, 4]) as width,
        unnest([five_digits, four_digits]) as digits
    from codes
),

stems as (
    select stem
    from readings
    where digits >= 10
    group by stem, width
    having
        count(*) >= 5
        -- A few serial numbers may rise with the price by chance, but they leave no gaps.
        and (count(*) >= 30 or max(digits) - min(digits) >= 3 * count(*))
        and count(distinct name) <= count(*) / 5
        and case
            when count(amount) = 0 then count(name) > 0
            else
                corr(digits, amount) between 0.5 and 2
                and mad(amount / digits) <= 0.15 * median(amount / digits)
        end
)

select
    codes.sku,
    codes.stem
from codes
semi join stems on codes.stem = stems.stem
order by codes.sku
