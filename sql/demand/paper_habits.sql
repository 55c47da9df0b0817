-- `habits` as the paper has them: the plain share of the window's weeks, seen from as_of alone.
select
    *,  -- noqa: AM04
    0 as origin,
    weeks_bought as purchases,
    0 as later_chances,
    0 as later_purchases,
    if(subscribes, 0, weeks_bought / greatest(weeks_possible, 1)) as habit,
    if(subscribes, 'subscribed'::segment_name, band_of(habit)) as segment
from histories
