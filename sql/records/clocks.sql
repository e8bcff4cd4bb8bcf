-- One row a time, written with an offset, that counts at another time of day. Afterwards `date` alone says when.
-- A moment keeps the clock time in which it was first written. Where an asset's clock goes back, as at the end of
-- summer time, it creeps on at a hundredth of its pace until it is right again: moments stay apart, and in order.
-- Reads: records.
set variable several_offsets = (select coalesce(min(utc_offset) < max(utc_offset), false) from records);

create table moved_dates as
with written as (
    select asset_id, date, utc_offset, epoch_us(date) - 1000000::bigint * utc_offset as instant, min(load_id) as load_id
    from records
    where getvariable('several_offsets') and utc_offset is not null
    group by asset_id, date, utc_offset
),

first_written as (
    select *, first(date) over (partition by asset_id, instant order by load_id, utc_offset) as clock, instant // 100 as creep
    from written
)

select
    asset_id, date, utc_offset,
    make_timestamp(max(epoch_us(clock) - creep) over (partition by asset_id order by instant) + creep) as moved_to
from first_written
qualify moved_to <> date;
