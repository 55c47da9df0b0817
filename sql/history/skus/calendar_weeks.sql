-- One row per SKU, week and kind of promotion, and one with no kind for all kinds together: the
-- share of the week's days that it covers, and those days as bits, the last being bit 0. Week -1 is
-- the coming one. Overlaps count once.
with kinds as (
    select
        coalesce(lower(kind), 'promotion') as own_kind,
        -- Rarer kinds have too few weeks to be told apart.
        if(
            row_number() over (order by count(*) desc, own_kind asc) <= 6, own_kind, 'other kinds'
        ) as kept_kind
    from promotions
    where starts_on < getvariable('as_of')
    group by own_kind
),

days as (
    select
        promotions.sku,
        promotions.price,
        promotions.discount,
        coalesce(kinds.kept_kind, 'other kinds') as kind,
        unnest(range(
            greatest(getvariable('as_of') - promotions.ends_on - 1 + 7 * $weeks_ahead, 0),
            least(getvariable('as_of') - promotions.starts_on, 7 * getvariable('weeks'))
            + 7 * $weeks_ahead
        )) as days_before_the_end
    from promotions
    left join kinds on coalesce(lower(promotions.kind), 'promotion') = kinds.own_kind
),

covered as (
    select
        sku,
        kind,
        price,
        discount,
        days_before_the_end // 7 - $weeks_ahead as age,
        1 << (days_before_the_end % 7) as day
    from days
)

select
    sku,
    age::integer as age,
    kind,
    bit_or(day) as days,
    bit_count(bit_or(day)) / 7 as share,
    coalesce(max(discount), 0) as discount,
    coalesce(min(nullif(price, 0)), 0) as price
from covered
group by grouping sets ((sku, age, kind), (sku, age))
