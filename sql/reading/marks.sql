-- One row per way in which a column of tags is filled, with what one of its entries marks.
with entries as (
    select
        spelling,
        unnest(regexp_split_to_array(strip_accents(nfc_normalize(spelling)), '[,;|]')) as entry
    from spellings
),

tidied as (
    select
        spelling,
        trim(regexp_replace(entry, '[^\pL\pN]+', ' ', 'g')) as words
    from entries
)

select
    spelling,
    case
        when bool_or(regexp_full_match(words, $test)) then 'test'
        when bool_or(regexp_full_match(words, $no_sale)) then 'no_sale'
        when bool_or(regexp_full_match(words, $subscription)) then 'subscription'
    end as mark
from tidied
group by spelling
