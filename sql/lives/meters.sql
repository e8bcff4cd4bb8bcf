-- One row a dated meter reading: what was logged, and the running total that it is believed to stand for.
-- The position is null where the value tells nothing of that. `meter_verdicts` has only the rows that are not plainly sound.
-- Reads: logged_meters, meter_verdicts.
create table meters as
select
    asset, date, meter, origin, place, verdict,
    case when place is null then null when meter_verdicts.place is null then meter else believed end as position,
    coalesce(chance_sound, if(place is null, 0, 1)) as chance_sound,
    if(place is null, 'struck_out', nullif(reason, '')) as reason,
    coalesce(doubted_more, 0) as doubted_more, coalesce(doubted_less, 0) as doubted_less
from logged_meters
left join meter_verdicts using (place);
