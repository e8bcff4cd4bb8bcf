-- One row a problem in the stock.
-- Reads: stock.
select
    'unknown_stock' as problem, null as asset_class,
    format('The stock lists spares for {}, which is no class and component in the logs.', min(concat_ws(' ', asset_class, component))) as detail,
    'Those rows are not used. Spell the class as the register does, and name the component where it has several.' as effect,
    count(*) as records
from stock
where group_id is null
group by file
union all
select
    'several_part_numbers', min(asset_class),
    format('The stock has the part numbers {} for {}.', string_agg(distinct part_number, ', ' order by part_number), min(concat_ws(' ', asset_class, component))),
    'Any one of them is taken to do for a replacement. If each needs them all, list only the scarcest.', count(*)
from stock
where group_id is not null
group by group_id
having min(part_number) < max(part_number)
order by all
