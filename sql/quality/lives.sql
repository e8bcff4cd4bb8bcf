-- Readings and lives that do not add up.
insert into findings by name
select
    'reading_outside_life' as problem, asset_class, asset_id,
    'A reading was made before its part was installed, or after it was retired.' as detail, 'It is left out.' as effect,
    count(*) as records, min((load_id, sheet_id, line)) as origin
from life_readings
join assets using (asset)
where life_id is null
group by asset_class, asset_id;

insert into findings by name
select
    'two_values' as problem, asset_class, asset_id, component,
    format('{} has values from {} to {} at one moment.', indicator, min(value), max(value)) as detail,
    'The value midway is used.' as effect, count(*) as records, min((load_id, sheet_id, line)) as origin
from life_readings
semi join (from stated_readings where disagreement > 0) using (life_id, indicator, age)
join lives using (life_id)
group by asset_class, asset_id, component, life_id, indicator, life_readings.age, date
having min(value) < max(value);

insert into findings by name
select
    'unit_change' as problem, asset_class, asset_id, component,
    format('{} changes by a factor of {:.3g} at age {:.6g}.', indicator, leap, unit_changes.age) as detail,
    'The readings from there on are left out, and the part is marked for review.' as effect,
    count(*) as records, arg_min((load_id, sheet_id, line), (life_readings.age, load_id, sheet_id, line)) as origin
from unit_changes
join life_readings using (life_id, indicator)
join lives using (life_id)
where life_readings.age >= unit_changes.age
group by asset_class, asset_id, component, life_id, indicator, leap, unit_changes.age;

insert into findings by name
select
    'unknown_start' as problem, asset_class, component,
    'Some lives began before their first record. Give `installed_on`, or `install` events.' as detail,
    'They are left out of the Weibull fits.' as effect, count(*) as records
from lives
where not start_known
group by asset_class, component;

insert into findings by name
select
    'records_begin_late' as problem, asset_class, component,
    format('The logs seem to begin on {}, long after some parts were installed. Set `records_from` if that is wrong.', records_from::date) as detail,
    'Those lives count from that day on (left truncation).' as effect, count(*) as records
from lives
join classes using (asset_class)
where origin = 'events' and entry_age > 0 and start_known and not records_from_given
group by asset_class, component, records_from;

insert into findings by name
select
    'stale_logs' as problem, asset_class,
    format('The logs end on {}, {} days before the as-of date. For old data, use `--as-of` or set `as_of = "latest"`.',
        records_until::date, getvariable('as_of') - records_until::date) as detail,
    'Parts are taken to have run on since, so much of the work shows as due now.' as effect
from classes
where getvariable('as_of') - records_until::date > 90;

insert into findings by name
select
    'unused_settings' as problem, asset_class, 'fleet.toml has settings for this class, but no asset or life is of it.' as detail,
    'They have no effect. Check the spelling.' as effect
from declared_classes
anti join groups using (asset_class);
