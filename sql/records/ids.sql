-- One row a `record_id` that several rows of a source have: whether it is an id at all, and what else tells its
-- records apart. An order may span assets, components or events, and is then one record for each.
-- Reads: records, sheets, standing_records, versions.
set variable has_ids = exists (from records where record_id is not null);
-- 0, 9999, -1, TBA, n.a., No order: what is typed where there is no number.
set variable placeholder = '0+|0x0+|9{4,}|-1|[[:punct:] ]+|[A-ZÀ-Þ ./]{2,12}|[A-Z]?[a-zß-ÿ ./]{2,12}';
set variable several = 3;  -- tuned: the fewest rows that show a habit

create table ids as
with repeated as materialized (
    select source, record_id, count(*) as uses
    from standing_records
    where getvariable('has_ids') and record_id is not null
    group by source, record_id
    having uses > 1
),

lines as (
    select source, record_id, load_id, sheet_id, asset_id, component, event, indicator, content, coalesce(epoch(date::date), meter) as day
    from versions
    semi join repeated using (source, record_id)
    where getvariable('has_ids')
    qualify kind = 'readings' or piece = min(piece) over (partition by load_id, sheet_id, line) -- a span has two ends
),

in_sheets as (
    select
        source, record_id, load_id, sheet_id, min(asset_id) as asset_id, min(day) as day,
        min(day) < max(day) or count(distinct content) > count(distinct hash(asset_id, component, event, indicator)) as clashes,
        min(asset_id) < max(asset_id) as by_asset,
        min(hash(component)) < max(hash(component)) as by_component,
        min(hash(event)) < max(hash(event)) as by_event
    from lines
    group by source, record_id, load_id, sheet_id
),

steps as materialized (
    select
        *, lag(load_id) over loads as old_load, lag(sheet_id) over loads as old_sheet,
        day <> lag(day) over loads as moves, moves and asset_id <> lag(asset_id) over loads as strays
    from in_sheets
    window loads as (partition by source, record_id order by load_id, sheet_id)
),

-- Row numbers, and order numbers that start again: most of those that two sheets share name something else.
renumbered as (
    select load_id, sheet_id, old_load, old_sheet
    from steps
    join (select load_id as old_load, sheet_id as old_sheet, trimmed from sheets) using (old_load, old_sheet)
    group by load_id, sheet_id, old_load, old_sheet, trimmed
    having count(*) filter (strays) >= greatest(getvariable('several'), (count(*) + trimmed) / 2)
        or bool_or(record_id = '1') and max(try_cast(record_id as bigint)) <= count(*)
            and count(*) filter (moves) > (count(*) + trimmed) / 2
),

judged as (
    select
        source, record_id,
        -- One change of both the asset and the day is a correction.
        not bool_or(clashes or renumbered.load_id is not null) and count(*) filter (strays) < 2 as is_id,
        bool_or(by_asset) as by_asset, bool_or(by_component) as by_component, bool_or(by_event) as by_event,
        min(load_id) filter (clashes or by_asset or by_component or by_event) as shown_in
    from steps
    left join renumbered using (load_id, sheet_id, old_load, old_sheet)
    group by source, record_id
),

-- Tuned: where over a tenth of a source's orders span assets, any of them may, and likewise for the other two.
habits as (
    select
        source, 10 * count(*) filter (by_asset) > any_value(numbers) as by_asset,
        10 * count(*) filter (by_component) > any_value(numbers) as by_component,
        10 * count(*) filter (by_event) > any_value(numbers) as by_event
    from judged
    join (
        select source, count(distinct record_id) as numbers from standing_records where getvariable('has_ids') group by source
    ) using (source)
    where is_id
    group by source
)

select
    source, record_id, coalesce(is_id, true) and not regexp_full_match(record_id, getvariable('placeholder')) as is_id,
    judged.by_asset or habits.by_asset as by_asset,
    judged.by_component or habits.by_component as by_component,
    judged.by_event or habits.by_event as by_event,
    shown_in
from repeated
left join judged using (source, record_id)
left join habits using (source);
