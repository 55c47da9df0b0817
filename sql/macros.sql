-- A set of weeks is one integer: bit 0 is the week before as_of, bit 1 the week before that, and
-- so on. A customer's year with a product is then one row, and counting weeks is one instruction.
create macro weeks_per_block() as 60;

create macro age_of(day) as (getvariable('as_of') - day - 1) // 7;

create macro week_start_of(age) as getvariable('as_of') - 7 * (age + 1)::integer;

create macro weeks_younger_than(age) as (1::bigint << least(age, weeks_per_block())) - 1;

create macro weeks_between(oldest, newest) as (
    weeks_younger_than(oldest + 1) & ~weeks_younger_than(newest)
);

create macro oldest_of(weeks) as length(bin(weeks)) - 1;

create macro newest_of(weeks) as oldest_of(weeks & -weeks);

-- Nested windows, so that a week counts once for each window that holds it.
create macro recency_weight(weeks, recent, quarter, half_year, past) as (
    bit_count(weeks & recent)::integer + bit_count(weeks & quarter)
    + bit_count(weeks & half_year) + bit_count(weeks & past)
);

-- Whole numbers add up exactly in any order, so threads and shards cannot change a result.
create macro exact_sum(amount) as sum(floor(amount * 1e6 + 0.5)) / 1e6;

create macro exact_sum_of(times, amount) as sum(times * floor(amount * 1e6 + 0.5)) / 1e6;

create macro net_of_tax(amount, tax_rate) as amount / (1 + coalesce(tax_rate, 0));

create type segment_name as enum(
    'staple', 'loyal', 'frequent', 'regular', 'occasional', 'rare', 'new', 'one-time', 'lapsed',
    'promotion-only', 'subscribed'
);

create macro band_of(habit) as (
    case
        when habit >= 0.85 then 'staple'::segment_name
        when habit >= 0.6 then 'loyal'::segment_name
        when habit >= 0.35 then 'frequent'::segment_name
        when habit >= 0.2 then 'regular'::segment_name
        when habit >= 0.1 then 'occasional'::segment_name
        else 'rare'::segment_name
    end
);

-- One purchase is no habit, and nor are those of someone who has stopped shopping here.
create macro segment_without_habit(bought, ordered_in, recent, past, still_shopping) as (
    case
        when ordered_in & still_shopping = 0 then 'lapsed'::segment_name
        when bit_count(bought & past) != 1 then null
        when bought & recent != 0 then 'new'::segment_name
        else 'one-time'::segment_name
    end
);
