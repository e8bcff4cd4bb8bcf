-- One row a meter reading that its model is to judge, in order.
-- Reads: assets, classes, logged_meters.
select
    asset, day_of(date) as day, meter, new_meter, verdict is not distinct from 'confirmed' as confirmed,
    class_number, coalesce(full_pace, 'nan'::double) as full_pace
from logged_meters
join assets using (asset)
join (select asset_class, full_pace, row_number() over (order by asset_class) - 1 as class_number from classes) using (asset_class)
where place is not null
order by place;
