-- Verdicts on values that no log has.
-- Reads: assets, findings, standing_records, value_verdicts.
insert into findings by name
select
    'unmatched_verdict' as problem, assets.asset_class, asset_id,
    format(
        'A verdict names the {} of {}{}, and no log has that.', coalesce(indicator, 'meter'), coalesce(date::date::text, meter::text),
        coalesce(format(' with the value {:.12g}', value), '')
    ) as detail,
    'It has no effect. Check its asset, indicator and date, unless the value has been corrected since.' as effect,
    1 as records, (load_id, sheet_id, line) as origin
from standing_records
left join assets using (asset_id)
where kind = 'verdicts' and verdict <> 'withdrawn' and (load_id, sheet_id, line) not in (select unnest(origins) from value_verdicts);
