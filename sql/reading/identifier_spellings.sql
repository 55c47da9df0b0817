-- One row per way in which a column spells an identifier, with the identifier that is meant.
with trimmed as (
    select
        spelling,
        nfc_normalize(regexp_replace(spelling, '^[\pZ\pC]+|[\pZ\pC]+$', '', 'g')) as spelled
    from spellings
),

unwrapped as (
    select
        spelling,
        case
            when regexp_full_match(spelled, $blank) or spelled = $guest_id then null
            when $is_customer and regexp_full_match(lower(spelled), $guests) then null
            when $is_customer and contains(spelled, '@') then lower(spelled)
            -- Spreadsheets are told to keep leading zeros with ="0870" or '0870.
            when regexp_full_match(spelled, '=".+"') then spelled[3:-2]
            when regexp_full_match(spelled, '''\d+') then spelled[2:]
            when $in_brackets and regexp_matches(spelled, '^\[[^\]]+\]')
                then regexp_extract(spelled, '^\[([^\]]+)\]', 1)
            else spelled
        end as id
    from trimmed
),

-- 17850.0 is a whole number that passed through a float, unless the column also has 17850.1.
whole_column as (
    select count(*) = 0 as only_whole_numbers
    from unwrapped
    where regexp_full_match(id, '\d+\.\d+') and not ends_with(id, '.0')
)

select
    unwrapped.spelling,
    if(
        whole_column.only_whole_numbers and regexp_full_match(unwrapped.id, '\d+\.0'),
        unwrapped.id[:-3],
        unwrapped.id
    ) as value,
    regexp_full_match(unwrapped.id, '\d([.,]\d+[eE]\+\d+|[eE]\+\d\d)') as is_rounded
from unwrapped
cross join whole_column
