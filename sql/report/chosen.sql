-- The parts that the page lists, most pressing first: one asset's, or as many as fit.
-- Reads: class_terms, recommendations.
create or replace temp table listed as
select *, row_number() over () as place
from (
    from recommendations
    where coalesce(asset_id = getvariable('asset'), true)
    limit getvariable('most_listed')
);

create or replace temp table detailed as
select life_id from listed where place <= getvariable('most_detailed');

create or replace temp table shown_classes as
select asset_class, coalesce(component, '') as component
from class_terms
left join (select asset_class, coalesce(component, '') as name, min(place) as place from listed group by asset_class, name) as first
    using (asset_class)
where (name is null and getvariable('asset') is null) or name = coalesce(component, '')
order by place nulls last, asset_class, component
limit getvariable('most_classes');
