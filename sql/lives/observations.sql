-- One row a spelling of a component or indicator. "Seal", "SEAL" and "seal." are one, named as in
-- fleet.toml, or else as most records have it.
-- Reads: assets, class_settings, converted_records, current_records, declared_components, restated_events, value_verdicts.
create table spellings as
with uses as (
    select unnest([component, indicator]) as spelling, count(*) as records
    from current_records
    group by component, indicator
    union all
    select component, 1e15::bigint from declared_components
)

select spelling, arg_max(spelling, (sum(records), spelling)) over (partition by rtrim(lower(spelling), '.')) as name
from uses
where spelling is not null
group by spelling;

-- Readings are grouped and sorted by their indicator, which is quicker by number than by text.
create type known_name as enum (select distinct name from spellings order by name);

-- One row an event or reading that is known on the as-of date.
create table observations as
with later_meters as (
    select asset_id, max(meter) filter (date::date <= getvariable('as_of')) as reached
    from current_records
    where date is not null and meter is not null
    group by asset_id
    having max(date)::date > getvariable('as_of') and min(date) filter (date::date > getvariable('as_of'))::date <= getvariable('today')
)

select
    load_id, sheet_id, line, asset, coalesce(components.name, '') as component,
    event, indicators.name as indicator, value, scale_end, date, until, meter, failure_mode, cost, downtime,
    judged.verdict
from (from converted_records anti join restated_events using (load_id, sheet_id, line, piece) union all by name from restated_events) as records
left join (select load_id, sheet_id, line, piece, verdict from value_verdicts where not of_meter) as judged
    using (load_id, sheet_id, line, piece)
join assets using (asset_id)
left join later_meters using (asset_id)
left join spellings as components on component = components.spelling
left join (select spelling, name::known_name as name from spellings) as indicators on records.indicator = indicators.spelling
where kind <> 'lives'
    and coalesce(installed_on::date <= getvariable('as_of'), true)
    and coalesce(date::date >= installed_on::date, true)
    -- A record with only a meter is later than the as-of date if its meter is.
    and coalesce(date::date <= getvariable('as_of'), later_meters.asset_id is null or meter <= reached);

-- A replay by meter knows only that an asset ran as far as the cut-off.
update observations
set meter = getvariable('meter_until'), event = 'meter', indicator = null, value = null, component = ''
where meter > getvariable('meter_until');

-- One row a class: how it ages, and the period that its records cover.
create table classes as
with repair_days as (
    select date::date as day, count(*) as repairs from observations where event = 'repair' and date is not null group by day
),

-- Tuned. A few stray repairs from long before the rest are no start of the logs. That is the first day after which a
-- year has 30 or more, twenty times the yearly mean until then, if those before are under a twentieth of all.
logging_start as (
    select min(day) as day
    from (
        select
            day, (day - min(day) over ()) / 365 as years_before, sum(repairs) over () as all_repairs,
            sum(repairs) over (order by day) - repairs as before,
            sum(repairs) over (order by day range between current row and interval 365 day following) as year_after,
            sum(repairs) over (order by day range between current row and interval 30 day following) as month_after,
            sum(repairs) over (order by day range between interval 365 day preceding and interval 1 day preceding) as year_before
        from repair_days
    )
    where years_before > 1 and 20 * before < all_repairs and 50 * month_after >= year_after
        and year_after >= greatest(30, 20 * before / years_before, 10 * coalesce(year_before, 0))
),

seen as (
    select
        asset_class,
        bool_or(meter is not null) as metered,
        min(date) filter (event is distinct from 'install') as first_date,
        bool_or(event = 'repair') and not bool_or(event in ('failure', 'replacement')) as only_repaired
    from assets
    left join observations using (asset)
    group by asset_class
)

select
    asset_class,
    coalesce(class_settings.clock, if(metered, 'meter', 'calendar')) as clock,
    coalesce(records_from, greatest(first_date, if(only_repaired, (select day from logging_start), null))) as records_from,
    records_from is not null as records_from_given,
    mend_within_days, full_pace
from seen
join class_settings using (asset_class);

create macro day_of(moment) as epoch(moment::timestamp) / 86400;
