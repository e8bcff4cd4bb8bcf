-- Readings that have no life, or no single value. Doubts about a value are in doubts.sql.
-- A constant lets the planner skip a search that would find nothing.
-- Reads: assets, findings, joint_moments, life_readings, lives, placed_readings, surveys.
set variable has_strays = exists (from placed_readings where life_id is null);

insert into findings by name
select
    'reading_outside_life' as problem, asset_class, asset_id,
    'A reading was made before its part was installed, or after it was retired.' as detail, 'It is left out.' as effect,
    count(*) as records, min((load_id, sheet_id, line)) as origin
from life_readings
join assets using (asset)
where getvariable('has_strays') and life_id is null
group by asset_class, asset_id;

insert into findings by name
select
    'two_values' as problem, asset_class, asset_id, component,
    format('{} has values from {} to {} at one moment.', indicator, min(value), max(value)) as detail,
    'The value midway is used.' as effect, count(*) as records, min((load_id, sheet_id, line)) as origin
from life_readings
semi join (from joint_moments anti join surveys using (life_id, indicator) where low < high) using (life_id, indicator, age)
join lives using (life_id)
where getvariable('has_spots') and verdict is distinct from 'struck'
group by asset_class, asset_id, component, life_id, indicator, life_readings.age, date
having min(value) < max(value);

insert into findings by name
select
    'several_spots' as problem, asset_class, component,
    format('{} has several values at most moments, as a survey of spots has.', indicator) as detail,
    format('The worst of each survey is used, which is the {}.', if(direction > 0, 'highest', 'lowest')) as effect,
    sum(spread) as records
from surveys
join lives using (life_id)
group by asset_class, component, indicator, direction;
