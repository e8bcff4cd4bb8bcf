-- Readings that the models do not see as they were logged.
-- Reads: findings, lives, stopped_readings, surveys.
insert into findings by name
select
    'machine_stopped' as problem, asset_class, asset_id, component,
    format(
        '{} collapses to {:.3g} at age {:.6g}, from a steady baseline of {:.3g}. The machine seems to have stood still.',
        indicator, arg_min(value, (stopped.age, value)), min(stopped.age), baseline
    ) as detail,
    'Those readings are left out, and the earlier ones stand.' as effect,
    count(*) as records, arg_min((load_id, sheet_id, line), (stopped.age, load_id, sheet_id, line)) as origin
from stopped_readings as stopped
join lives using (life_id)
group by asset_class, asset_id, component, life_id, indicator, baseline;

insert into findings by name
select
    'several_spots' as problem, asset_class, component,
    format('{} has several values at most moments, as a survey of spots has.', indicator) as detail,
    format('The worst of each survey is used, which is the {}.', if(way > 0, 'highest', 'lowest')) as effect,
    sum(spread) as records
from surveys
join lives using (life_id)
group by asset_class, component, indicator, way;
