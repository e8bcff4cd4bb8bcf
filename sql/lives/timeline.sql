-- `timeline` has one row an observation, placed on its class's clock. The position is null where that cannot be done.
create view metered as
select homed.*, case when clock = 'calendar' then day_of(date) when date is null then meter else meters.position end as position
from homed
left join meters using (asset, date, meter);

create table estimated as
with unmetered as (
    select * exclude (position), day_of(date) as day from metered where position is null
)

select
    unmetered.* exclude (clock, meter, day),
    case
        when before.day = after.day then before.position
        when before.day < after.day
            then before.position + (after.position - before.position) * (unmetered.day - before.day) / (after.day - before.day)
        when rate is null then null
        when before.day is not null then before.position + rate * (unmetered.day - before.day)
        when after.day is not null then greatest(after.position - rate * (after.day - unmetered.day), 0)
    end as position
from unmetered
asof left join meter_points as before on unmetered.asset = before.asset and unmetered.day >= before.day
asof left join meter_points as after on unmetered.asset = after.asset and unmetered.day <= after.day
left join usage on unmetered.asset = usage.asset;

create view timeline as
select * exclude (clock, meter) from metered where position is not null
union all by name
select * from estimated;

-- One row an asset: how far it has run, and how far it had run when the records begin and end.
create table reach as
with seen as (
    select
        asset, min(position) as first_position, max(position) as last_position,
        min(date) as first_date, max(date) filter (position is not null) as last_date,
        bool_or(position is null) as unplaced
    from timeline
    group by asset
)

select
    asset, clock, mend_within_days, records_from_given, records_until,
    coalesce(unplaced, false) as unplaced,
    if(clock = 'meter', 0, coalesce(day_of(installed_on), seen.first_position)) as origin_at,
    coalesce(installed_on, if(clock = 'calendar', first_date, null)) as origin_date,
    if(clock = 'meter', seen.last_position is not null or installed_on is not null, installed_on is not null) as origin_known,
    if(clock = 'meter', coalesce(seen.last_position, 0), greatest(day_of(getvariable('as_of')), seen.last_position)) as now,
    if(clock = 'meter', now, least(now, greatest(day_of(records_until), seen.last_position))) as watched_until,
    if(clock = 'meter', coalesce(last_date, installed_on), greatest(getvariable('as_of')::timestamp, last_date)) as now_date,
    if(clock = 'meter', rate, 1) as usage_rate,
    case
        when clock = 'calendar' then day_of(records_from)
        when records_from <= installed_on then 0
        else greatest(usage.last_position - (last_day - day_of(records_from)) * coalesce(
            (usage.last_position - usage.first_position) / nullif(last_day - first_day, 0), rate), 0)
    end as watched_from
from assets
join classes using (asset_class)
left join seen using (asset)
left join usage using (asset);
