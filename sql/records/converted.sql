-- The records that count, with each reading in its indicator's unit. One that cannot be converted is in `rejections`.
-- Reads: assets, current_records, unit_conversions.
create view converted_records as
select current_records.* replace (
    -- Rounded, or 212 °F would fall a hair short of 100 °C.
    if(factor is null, value, printf('%.12g', round(value * factor + shift, if(shift = 0, 300, 9)))::double) as value
)
from current_records
left join (select asset_id, indicator, value_unit, factor, shift, reason as refusal from unit_conversions join assets using (asset_class))
    using (asset_id, indicator, value_unit)
where refusal is null;
