-- One row a unit in which a class's indicator is logged, with the number of such readings.
-- Reads: assets, current_records.
select asset_class, indicator, value_unit, count(*) as readings
from (select asset_id, indicator, value_unit from current_records where value_unit is not null)
join assets using (asset_id)
group by all
order by all;
