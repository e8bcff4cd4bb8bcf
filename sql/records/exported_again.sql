-- One row a sheet and a later load that exports it again: the load repeats at least half of those of the sheet's rows
-- that lie in its period. A load of only new rows does not, and a cursor's excerpt covers no period.
-- Reads: copies, records, sheets, standing_records.
create table exported_again as
with said as (
    select load_id, sheet_id, line, source, excerpt, content, occasion, not is_newest as word_for_word from copies
    union all
    select load_id, sheet_id, line, source, excerpt, hash(asset_id), hash(asset_id), true
    from records
    join (from sheets where kind = 'assets' qualify count(*) over (partition by source) > 1) using (load_id, sheet_id)
    where records.kind = 'assets'
),

-- Each row votes for the next load that has it.
repeats as materialized (
    select
        load_id, sheet_id, source, again_in, min(line) as first_line,
        count(*) as repeated, count(*) filter (word_for_word) as exactly, count(distinct occasion) as occasions
    from (
        select *, min(if(excerpt, null, load_id)) over (
            partition by source, content order by load_id range between 1 following and unbounded following
        ) as again_in
        from said
    )
    where again_in is not null
    group by load_id, sheet_id, source, again_in
),

readable as not materialized (
    select load_id, sheet_id, line, source, asset_id, if(kind = 'assets', null, date) as date, meter
    from standing_records
    where kind in ('assets', 'events', 'readings', 'lives')
),

periods as (
    select load_id as again_in, source, min(date) as first_date, max(date) as last_date, min(meter) as first_meter
    from readable
    where load_id in (select again_in from repeats)
    group by load_id, source
),

overlapping as (
    select
        load_id, sheet_id, again_in,
        coalesce(first_date <= min(date), first_meter <= min(meter), true) and 2 * repeated >= count(*)
            -- A window over rows that are not in order of date shows only in the first rows that it has left behind.
            and count(distinct line) filter (line < first_line) < getvariable('several') as from_start
    from repeats
    join periods using (again_in, source)
    join readable using (load_id, sheet_id)
    group by load_id, sheet_id, again_in, repeated, exactly, occasions, first_line, first_date, first_meter
    having 2 * repeated >= count(*) filter (coalesce(date between first_date and last_date, true))
        -- Rows of one occasion may agree by chance.
        and (occasions > 1 or 2 * exactly >= count(*))
),

-- A sheet of which nothing could be read is known only by its name and its assets.
unread as (
    select old.load_id, old.sheet_id, new.load_id as again_in, true as from_start
    from (from standing_records where kind = 'rejected') as old
    anti join readable using (load_id, sheet_id)
    join sheets as new on new.file = old.file and new.source = old.source and new.load_id > old.load_id and not new.excerpt
    left join readable on readable.load_id = new.load_id and readable.asset_id = old.asset_id
    group by old.load_id, old.sheet_id, new.load_id
    having bool_and(old.asset_id is null or readable.asset_id is not null)
    qualify new.load_id = min(new.load_id) over (partition by old.load_id, old.sheet_id)
),

found as (
    from overlapping
    union all
    from unread
    union all
    -- Packing drops the repeated rows, and notes what they showed.
    select load_id, sheet_id, unnest(again_in), again_from_start from sheets
)

select load_id, sheet_id, again_in, bool_or(from_start) as from_start
from found
group by load_id, sheet_id, again_in;
