-- One row per in-store barcode and name, if its last digits hold a weight or a price, with the
-- `stem` that names its product. Shops also number ordinary products in this range, and layouts
-- differ by country, so the layout is the one under which the digits follow the amounts paid.
with codes as (
    select
        sku,
        name,
        lower(trim(name)) as product,
        -- A label may be scanned twice, and a quantity that is not whole is its weight.
        median(abs(revenue / if(quantity % 1 = 0, quantity, 1))) as amount
    from labelled_lines
    where regexp_full_match(sku, $pattern) and day < $as_of
    group by sku, name
),

-- After the stem: a digit that verifies the amount, the amount, and a check digit.
layouts (verifier, width, checked) as (
    values (0, 5, 1), (1, 5, 1), (1, 4, 1), (0, 4, 1), (0, 5, 0), (1, 4, 0), (0, 4, 0)
),

readings as (
    select
        *,
        verifier + width + checked as cut,
        sku[:-cut - 1] as stem,
        sku[-width - checked:-checked - 1]::integer as digits
    from codes
    cross join layouts
),

stems as (
    select
        stem,
        product,
        cut,
        checked,
        count(*) as labels
    from readings
    where digits >= 10
    group by stem, product, cut, checked, width, verifier
    having
        count(*) >= 5
        -- A few serial numbers may rise with the price by chance, but they leave no gaps.
        and (count(*) >= 30 or max(digits) - min(digits) >= 3 * count(*))
        -- The last digit may be a serial number's check digit, unless two labels differ only there.
        and (
            checked = 1
            or count(distinct digits // 10) < count(*)
            or max(digits) - min(digits) >= 30 * count(*)
        )
        -- A digit that differs for one amount verifies nothing: it tells products apart.
        and count(distinct sku[:-checked - 1]) = count(distinct digits)
        -- With so short a stem, only a name shows that the digit is not the item's last.
        and (cut < 7 or (product is not null and count(distinct sku[-7]) > 1))
        and case
            when count(amount) = 0 then count(product) > 0
            else
                corr(digits, amount) between 0.5 and 2
                and mad(amount / digits) <= 0.15 * median(amount / digits)
        end
),

counted as (
    select
        *,
        count(distinct product) over (partition by stem) as products
    from stems
)

select
    codes.sku,
    codes.name,
    codes.product,
    counted.stem,
    counted.cut,
    counted.checked
from codes
inner join counted
    on
        counted.stem = codes.sku[:-counted.cut - 1]
        and codes.product is not distinct from counted.product
qualify
    row_number() over (
        partition by codes.sku, codes.name
        order by counted.labels desc, counted.products asc, counted.cut desc, counted.checked desc
    ) = 1
order by codes.sku, codes.name
