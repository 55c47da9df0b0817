-- One row per named SKU, with the name that most of its lines have.
with counted as (
    select
        sku,
        name as spelling,
        count(*) as lines
    from named_lines
    where sku is not null and name is not null
    group by sku, name
),

tidied as (
    select
        sku,
        lines,
        nfc_normalize(trim(regexp_replace(spelling, '[\pZ\p{Cc}]+', ' ', 'g'))) as name
    from counted
)

select
    sku,
    if(
        -- One of several flavours would name the SKU wrongly.
        max(lines) < 0.8 * sum(lines) and count(distinct split_part(name, ' - ', 1)) = 1,
        min(split_part(name, ' - ', 1)),
        first(name order by lines desc, name asc)
    ) as name
from tidied
where name <> ''
group by sku
order by sku
