-- One row a set of rows that all count, although one that came later might have been meant to correct another.
-- Reads: copies, set_aside.
create table doubts as
with counted as (
    select *, (load_id::integer, sheet_id::integer, line) as origin
    from copies
    anti join set_aside using (load_id, sheet_id, line, piece)
    where reason is null and kind <> 'lives'
)

select
    if(bool_and(name is not null) and min(asset_id) < max(asset_id), 'one_id_two_assets', 'shared_id') as problem,
    source, record_id, min(asset_id) as asset_id, max(asset_id) as other_asset, null as moment,
    count(*) as records, min(origin) as origin
from counted
where record_id is not null
group by source, record_id, indicator
having min(load_id) < max(first_load)
    -- A file that grows may have had a correction added below its order.
    or indicator is null and count(distinct content) > count(distinct hash(asset_id, component, event))
        and not regexp_full_match(record_id, getvariable('placeholder'))
union all
select
    'same_moment', source, null, min(asset_id), null, coalesce(min(date)::text, format('the meter {}', meter)),
    count(*), min(origin)
from counted
group by source, occasion, meter
having min(load_id) filter (name is null) < max(first_load);
