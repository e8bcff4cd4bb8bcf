-- One row a problem found in the records. `origin` is the first record's load, sheet and line.
-- Reads: assets, current_records, doubts, exported_again, records, rejections, sheets, snapshots, standing_records, withdrawn_sheets.
set variable called_off = exists (from records where kind = 'called_off');

create table findings as
with dated as (
    select
        load_id, sheet_id, line, asset_id, assets.asset_class, date, installed_on, cost,
        case
            when date::date > greatest(getvariable('today'), getvariable('as_of')) then 'future_date'
            when date::date < installed_on::date then 'before_installation'
            when cost < 0 then 'negative_cost'
        end as problem
    from current_records
    join assets using (asset_id)
    where kind <> 'lives' and (date is not null or cost < 0)
)

select
    problem, any_value(asset_class) as asset_class, asset_id, null::text as component,
    case problem
        when 'future_date' then format('A record is dated {}, in the future.', min(date)::date)
        when 'before_installation' then format('A record of {} is older than the asset, installed on {}.', min(date)::date, min(installed_on)::date)
        else format('A cost of {} is negative.', min(cost))
    end as detail,
    case problem
        when 'future_date' then 'It is left out until that day.'
        when 'before_installation' then 'It is left out.'
        else 'The event counts, but its cost is left out of cost estimates.'
    end as effect,
    count(*) as records, min((load_id::integer, sheet_id::integer, line)) as origin
from dated
where problem is not null
group by problem, asset_id;

insert into findings by name
select
    if(reason like 'unknown asset%', 'unknown_asset', 'unknown_word') as problem,
    if(problem = 'unknown_asset', regexp_extract(reason, '^unknown asset ''(.*?)''\. ', 1), null) as asset_id,
    reason as detail, 'The rows are rejected until that is mended.' as effect,
    count(*) as records, min((load_id, sheet_id, line)) as origin
from rejections
anti join (from exported_again where from_start) using (load_id, sheet_id)
where reason like 'unknown %'
group by reason;

insert into findings by name
with standing as (
    -- A column's first cells are listed one by one, and the rest together.
    select *, least(row_number() over (partition by file, text order by load_id, sheet_id, line), 20) as place
    from standing_records
    semi join (
        select load_id, sheet_id, line from current_records
        union all
        select load_id, sheet_id, line from records anti join (from exported_again where from_start) using (load_id, sheet_id) where kind = 'assets'
    ) using (load_id, sheet_id, line)
    where getvariable('bad_cells') and kind = 'bad_cell'
)

select
    'bad_cell' as problem, arg_min(reason, (load_id, sheet_id, line)) as detail, text as effect,
    count(*) as records, min((load_id, sheet_id, line)) as origin
from standing
group by file, text, place;

insert into findings by name
select
    'cancelled_orders' as problem,
    format('Some rows of {} have ''{}'' in the column ''{}''.', file, min(text), reason) as detail,
    format(
        'They count like the rest. Add `leave_out = {{ {} = {} }}` to the file''s [[sources]] entry, or an empty list to keep them.',
        to_json(reason), to_json(list(distinct text order by text)[:5])
    ) as effect,
    count(*) as records, min((load_id, sheet_id, line)) as origin
from standing_records
semi join current_records using (load_id, sheet_id, line)
where getvariable('called_off') and kind = 'called_off'
group by file, reason;

insert into findings by name
select
    'two_classes' as problem, asset_id,
    format('The register gives it the classes {}.', string_agg(distinct asset_class, ' and ' order by asset_class)) as detail,
    'The last one is used.' as effect, count(*) as records, min((load_id, sheet_id, line)) as origin
from standing_records
where kind = 'assets' and asset_status is distinct from 'left_out' and asset_id in (
    select asset_id from records where kind = 'assets' group by asset_id having count(*) > 1
)
group by asset_id, run_id
having min(asset_class) <> max(asset_class);

insert into findings by name
select
    'dropped_from_export' as problem,
    format('The latest {} no longer has records that an earlier one had.', file) as detail,
    'They still count. If they were wrong, set `snapshot = true` for the file, or use `wearline forget`.' as effect,
    count(*) as records, min((load_id, sheet_id, line)) as origin
from current_records
semi join (from exported_again where from_start) using (load_id, sheet_id)
group by file;

insert into findings by name
select
    'lives_exported_again' as problem, 'A later table of lives repeats the rows of this one.' as detail,
    'Only the later one counts.' as effect, rows as records, (load_id, sheet_id, null) as origin
from withdrawn_sheets
join sheets using (load_id, sheet_id)
where not withdrawn_sheets.snapshot;

insert into findings by name
select
    'empty_snapshot' as problem, format('The snapshot {} came back with no row that can be read.', file) as detail,
    'The one before it still counts. Check the export.' as effect, rows as records, (load_id, sheet_id, null) as origin
from snapshots
join sheets using (load_id, sheet_id)
where came_back_empty;

insert into findings by name
select
    problem,
    arg_min(
        case problem
            when 'one_id_two_assets' then format('The record {} is given to both {} and {}.', record_id, asset_id, other_asset)
            when 'shared_id' then format('Rows that seem unrelated share the id ''{}'', so it is taken for no id.', record_id)
            else format('Rows of {} at {} came in different loads, with no id to show whether one corrects another.', asset_id, moment)
        end,
        (origin, record_id, moment)
    ) as detail,
    'They all count. If one corrects another, export the whole log as a `snapshot`, or use `wearline forget`.' as effect,
    sum(records) as records, min(origin) as origin
from doubts
group by problem, source;

-- A rare name one slip of the hand from a common one. Numbers and lone letters tell real siblings apart.
insert into findings by name
with named as (
    select assets.asset_class, component, indicator, count(*) as records, (load_id::integer, sheet_id::integer, min(line)) as origin
    from current_records
    join assets using (asset_id)
    where component is not null or indicator is not null
    group by assets.asset_class, component, indicator, load_id, sheet_id
),

uses as (
    select 'component' as what, asset_class, component as name, records, origin from named
    union all
    select 'indicator', asset_class, indicator, records, origin from named
    union all
    select 'class', null, asset_class, 1, null from assets
),

names as (
    select
        what, asset_class, lower(name) as spelled, min(name) as name, sum(records) as records, min(origin) as origin,
        regexp_extract_all(replace(lower(min(name)), '_', ' '), '\d+|\b\pL\b|\bn?de\b') as marks
    from uses
    -- Model numbers differ by a letter on purpose.
    where length(name) between 4 and 60 and not (what = 'class' and regexp_matches(name, '\pL\d|\d\pL'))
    group by what, asset_class, spelled
)

select
    'likely_typo' as problem, rare.asset_class,
    format(
        'The {} ''{}'' is rare, and nearly ''{}''.', rare.what, rare.name, arg_max(common.name, (common.records, common.name))
    ) as detail,
    format('It counts as another {}. If it is the same one, correct its spelling.', rare.what) as effect,
    rare.records, rare.origin
from names as rare
join names as common
    on rare.what = common.what and rare.asset_class is not distinct from common.asset_class and rare.marks = common.marks
    and 4 * rare.records <= common.records -- tuned
where damerau_levenshtein(rare.spelled, common.spelled) <= if(length(rare.spelled) < 10, 1, 2)
group by rare.what, rare.asset_class, rare.name, rare.records, rare.origin;
