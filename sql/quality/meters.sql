-- Meters that cannot be right, and records that cannot be placed on their class's clock.
-- Reads: assets, classes, estimated, findings, meters.
insert into findings by name
select
    fault as problem, asset_class, asset_id,
    format('The meter reads {} on {}, {}.', meter, date::date, if(fault = 'meter_jump', 'far above its neighbours', 'less than before')) as detail,
    case
        when fault = 'meter_swapped' then 'It is taken as a new meter: the total runs on, at the usual pace across the swap.'
        when position is null then 'The meter is estimated from the date instead.'
        when fault = 'meter_jump' then 'It stands, since a machine that has started could have run so far. Correct it if it is mistyped.'
        else 'The earlier, higher total stands.'
    end as effect,
    1 as records, origin
from meters
join assets using (asset)
where fault is not null;

insert into findings by name
select
    'unplaced_record' as problem, asset_class, asset_id,
    if(clock = 'meter', 'Its class ages by meter, but a record has none, and the asset has no dated meters to estimate it from.',
        'Its class ages by calendar, but a record has no date.') as detail,
    'The record is left out, and the asset''s parts are marked for review.' as effect,
    count(*) as records, min((load_id, sheet_id, line)) as origin
from estimated
join assets using (asset)
join classes using (asset_class)
where position is null
group by asset_class, asset_id, clock;
