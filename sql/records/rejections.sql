-- One row a sheet that a later file of the same name exports again from the same start.
-- Reads: assets, current_records, records, sheets, standing_records.
create table exported_again as
with starts as (
    select load_id, sheet_id, file, sheet, min(date) as first_date, min(meter) as first_meter,
        bool_or(records.kind = 'excerpt') as excerpt -- a query's rows from its cursor on
    from records
    join sheets using (load_id, sheet_id)
    where file in (select file from sheets group by file having count(distinct load_id) > 1)
    group by load_id, sheet_id, file, sheet
)

select distinct old.load_id, old.sheet_id
from starts as old
join starts as new on old.file = new.file and old.sheet = new.sheet and old.load_id < new.load_id
where not new.excerpt and coalesce(new.first_date <= old.first_date, new.first_meter <= old.first_meter, true);

-- One row a line that could not be read, or that names an asset of no known class.
create table rejections as
select load_id, sheet_id, line, reason, text
from standing_records as bad
where kind = 'rejected' and not exists (
    -- An excerpt mends a row of an earlier load by its id.
    from standing_records as later
    semi join (from records where kind = 'excerpt') as excerpts using (load_id, sheet_id)
    where later.file = bad.file and later.record_id = bad.record_id and later.load_id > bad.load_id
        and later.kind <> 'rejected'
)
union all
select
    load_id, sheet_id, line,
    format(
        'unknown asset ''{}''. {}', any_value(current_records.asset_id),
        coalesce(
            'The register has ''' || min(alike.asset_id) || ''': make the two match.',
            'Add it to the register, or set `default_class`.'
        )
    ),
    min(concat_ws(', ', current_records.asset_id, component, date, meter, event, indicator, value))
from current_records
anti join assets using (asset_id)
left join assets as alike on ltrim(lower(alike.asset_id), '0') = ltrim(lower(current_records.asset_id), '0')
where kind <> 'lives'
group by load_id, sheet_id, line;
