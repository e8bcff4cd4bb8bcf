-- Readings and lives that do not add up.
-- Reads: assets, classes, declared_classes, findings, groups, life_readings, lives, log_ends, second_orders, stated_readings, unit_changes.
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
    case start_doubt
        when 'no_install_date' then 'Some assets have no install date, so their first lives began at an unknown time. Give `installed_on`, or `install` events.'
        when 'first_seen' then 'Some parts were already in service when they were first seen. Give the true start of their spans, if it is known.'
        else 'Some parts were in service before the logs begin for longer than any logged life, so they were probably renewed unseen. Add their last `replacement` before the logs, if it is known.'
    end as detail,
    'They are left out of the Weibull fits, unless life_models shows that a class with few other failures counts them.' as effect, count(*) as records
from lives
where not start_known
group by asset_class, component, start_doubt;

insert into findings by name
select
    'second_work_order' as problem, asset_class, component,
    'Some failures follow another of the same part so closely that they seem to be second orders for one breakdown. Set `mend_within_days = 0` if they are not.' as detail,
    'Each is joined to the failure before it, with its cost and downtime.' as effect, count(*) as records, min(origin) as origin
from second_orders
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
    case
        when ends_early then format(
            'The logs end on {} for the class {}, though others run to {}. Add its newer records, or `retire` events for assets out of service.',
            records_until::date, asset_class, log_until::date)
        else format('The logs end on {}, {} days before the as-of date. ', records_until::date, getvariable('as_of') - records_until::date)
            || if(not getvariable('as_of_given'), 'For old data, use `--as-of` or set `as_of = "latest"`.',
                'Add the newer records, or move that date back to where they end.')
    end as detail,
    'Parts are taken to have run on since, so much of the work shows as due now.' as effect
from log_ends
where logs_stale and asset_class in (select asset_class from lives where ended_by is null);

insert into findings by name
select
    'unused_settings' as problem, asset_class, 'fleet.toml has settings for this class, but no asset or life is of it.' as detail,
    'They have no effect. Check the spelling.' as effect
from declared_classes
anti join groups using (asset_class);
