-- One row a spelling of a component or indicator. "Seal", "SEAL" and "seal." are one, named as in
-- fleet.toml, or else as most records have it.
-- Reads: assets, class_settings, current_records, declared_components.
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
    event, indicators.name as indicator, value, scale_end, date, meter, failure_mode, cost, downtime
from current_records
join assets using (asset_id)
left join later_meters using (asset_id)
left join spellings as components on component = components.spelling
left join spellings as indicators on current_records.indicator = indicators.spelling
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
with seen as (
    select
        asset_class,
        bool_or(meter is not null) as metered,
        min(date) filter (event is distinct from 'install') as first_date
    from assets
    left join observations using (asset)
    group by asset_class
)

select
    asset_class,
    coalesce(class_settings.clock, if(metered, 'meter', 'calendar')) as clock,
    coalesce(records_from, first_date) as records_from,
    records_from is not null as records_from_given,
    mend_within_days
from seen
join class_settings using (asset_class);

create macro day_of(moment) as epoch(moment::timestamp) / 86400;
