-- `timeline` has one row an observation, placed on its class's clock. The position is null where that cannot be done.
-- Reads: assets, changing_use, classes, homed, meter_points, meters, observations, parking, usage.
create view metered as
select
    homed.*,
    case when clock = 'calendar' then in_service(day_of(date), spells) when date is null then meter else meters.position end as position
from homed
left join parking using (asset)
left join meters using (asset, date, meter);

create table estimated as
with unmetered as (
    select * exclude (position), day_of(date) as day from metered where position is null
)

select
    unmetered.* exclude (clock, meter, day),
    case
        when before.day <= after.day then before.position + (after.position - before.position) * coalesce(
            (in_service(unmetered.day, spells) - in_service(before.day, spells))
            / nullif(in_service(after.day, spells) - in_service(before.day, spells), 0), 0)
        when rate is null then null
        when before.day is not null and season is not null and spells is null
            then before.position + dating_rate * (shaped_days(season, unmetered.day) - shaped_days(season, before.day))
        when before.day is not null then before.position + rate * (in_service(unmetered.day, spells) - in_service(before.day, spells))
        when after.day is not null then greatest(after.position - rate * (after.day - unmetered.day), 0)
    end as position
from unmetered
asof left join meter_points as before on unmetered.asset = before.asset and unmetered.day >= before.day
asof left join meter_points as after on unmetered.asset = after.asset and unmetered.day <= after.day
left join parking on unmetered.asset = parking.asset
left join usage on unmetered.asset = usage.asset
left join changing_use on unmetered.asset = changing_use.asset;

create view timeline as
select * exclude (clock, meter) from metered where position is not null
union all by name
select * from estimated;

-- Tuned: the chance under which a silence ends a class's logs, and that under which it earns a warning.
create macro ending_chance() as 0.001;
create macro warning_chance() as 0.01;
-- The chance that records scattered evenly up to `until` all came by `last_day`. Those of one month may share a cause.
create macro silence_chance(records, first_day, last_day, until) as
    ((last_day - first_day + 30) / (until - first_day + 30)) ** (records - 1);

-- One row a class: when its logs end, and whether that is too long ago to be chance.
create table log_ends as
with days as (
    select asset_class, max(date) as date, count(distinct asset) as records
    from observations
    join assets using (asset)
    where date is not null
    group by asset_class, date::date
),

-- The row with no class is the log as a whole.
pooled as (
    select asset_class, max(date) as date, sum(records) as records from days group by grouping sets ((asset_class, date::date), (date::date))
),

habits as (
    select
        asset_class, sum(records) as records, day_of(min(date)) as first_day, max(date) as last_date,
        day_of(last_date) as last_day, coalesce(max(gap), 0) as longest_gap
    from (select *, day_of(date) - day_of(lag(date) over (partition by asset_class order by date)) as gap from pooled)
    group by asset_class
)

select
    classes.asset_class, log.last_date as log_until,
    -- A quiet class was still watched, unless it fell silent as a class from another export would.
    coalesce(
        log.last_day - of_class.last_day > greatest(365, of_class.longest_gap)
        and silence_chance(of_class.records, of_class.first_day, of_class.last_day, log.last_day) < ending_chance(),
        false
    ) as ends_early,
    coalesce(if(ends_early, of_class.last_date, log.last_date), getvariable('as_of')) as records_until,
    ends_early or coalesce(
        getvariable('as_of') - log.last_date::date > greatest(90, log.longest_gap)
        and silence_chance(log.records, log.first_day, log.last_day, day_of(getvariable('as_of'))) < warning_chance(),
        false
    ) as logs_stale
from classes
left join habits as of_class using (asset_class)
left join (from habits where asset_class is null) as log on true;

-- One row an asset: how far it has run, and how far it had run when the records begin and end.
create table reach as
with seen as (
    select
        asset, min(position) as first_position, max(position) as last_position,
        min(date) as first_date, max(date) filter (position is not null) as last_date,
        bool_or(position is null and coalesce(event not in ('alarm', 'park', 'resume'), true)) as unplaced
    from timeline
    group by asset
),

-- The meter's points on either side of the day that the records begin.
around as (
    select
        asset,
        max(day) filter (day <= day_of(records_from)) as day_before, max(position) filter (day <= day_of(records_from)) as before,
        min(day) filter (day > day_of(records_from)) as day_after, min(position) filter (day > day_of(records_from)) as after
    from meter_points
    join assets using (asset)
    join classes using (asset_class)
    group by asset
)

select
    asset, clock, mend_within_days, records_from_given, log_ends.records_until, logs_stale,
    coalesce(unplaced, false) as unplaced, coalesce(doubted_use, 0) as doubted_use, parked_on, seen.last_position as active_at,
    if(clock = 'meter', 0, coalesce(in_service(day_of(installed_on), spells), seen.first_position)) as origin_at,
    coalesce(installed_on, if(clock = 'calendar', first_date, null)) as origin_date,
    if(clock = 'meter', seen.last_position is not null or installed_on is not null, installed_on is not null) as origin_known,
    if(clock = 'meter', coalesce(seen.last_position, 0), greatest(in_service(day_of(getvariable('as_of')), spells), seen.last_position)) as now,
    if(clock = 'meter', now, least(now, greatest(in_service(day_of(log_ends.records_until), spells), seen.last_position))) as watched_until,
    if(clock = 'meter', coalesce(last_date, installed_on), greatest(getvariable('as_of')::timestamp, last_date)) as now_date,
    if(clock = 'meter', rate, 1) as usage_rate,
    case
        when clock = 'calendar' then in_service(day_of(records_from), spells)
        when records_from <= installed_on then 0
        when before is not null
            then before + (day_of(records_from) - day_before) * coalesce((after - before) / (day_after - day_before), rate, 0)
        else greatest(after - (day_after - day_of(records_from)) * coalesce(
            (usage.last_position - usage.first_position) / nullif(last_day - first_day, 0), rate), 0)
    end as watched_from
from assets
join classes using (asset_class)
join log_ends using (asset_class)
left join seen using (asset)
left join parking using (asset)
left join usage using (asset)
left join around using (asset)
left join (select asset, max(doubted_more) as doubted_use from meters where doubted_more > 0 group by asset) using (asset);
