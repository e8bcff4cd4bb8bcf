-- One row a part: a place on an asset. A component that has events anywhere in a class is on all its assets.
-- Reads: assets, classes, declared_components, observations.
create table class_components as
select distinct asset_class, component
from observations
join assets using (asset)
where event not in ('meter_change', 'alarm', 'park', 'resume')
    and (component <> '' or event in ('failure', 'replacement', 'repair', 'service'))
union
select asset_class, component from declared_components;

-- A reading that names no component belongs to the one that declares its indicator, or to the only one.
create table reading_homes as
with unplaced as (
    select distinct asset_class, indicator
    from observations
    join assets using (asset)
    where indicator is not null and component = ''
)

select asset_class, indicator, coalesce(
    (
        select min(component) from declared_components as declared
        where declared.asset_class = unplaced.asset_class and declared.indicator = unplaced.indicator
        having count(*) = 1
    ),
    (select min(component) from class_components as known where known.asset_class = unplaced.asset_class having count(*) = 1),
    ''
) as home
from unplaced;

create view homed as
select observations.* replace (if(component = '', coalesce(home, ''), component) as component), clock
from observations
join assets using (asset)
join classes using (asset_class)
left join reading_homes using (asset_class, indicator);

create table parts as
with found as (
    select asset, component from assets join class_components using (asset_class)
    union
    select asset, component from homed where indicator is not null
)

select row_number() over (order by asset, component)::integer as part, asset, coalesce(component, '') as component
from assets
left join found using (asset)
where coalesce(installed_on::date <= getvariable('as_of'), true);
