-- One row a version of a file, and sheet. Its rows are loaded, duplicate, superseded, rejected or ignored.
-- Reads: current_records, every_sheet, rejections, set_aside, standing_records, withdrawn_sheets.
create table published.loads (
    load_id integer, -- The version of the file. `wearline forget` takes it.
    file text, -- The file, below the inbox or a folder's name; or a database source's name.
    sheet text, -- The sheet of a workbook.
    kind text, -- assets, events, readings, lives, spans, responses, stock or verdicts.
    run_id integer, -- The run that took it in, in `runs`.
    status text, -- loaded, refused, ignored, replaced (by a later snapshot or version) or forgotten.
    rows bigint, -- Number of rows below the header, empty ones aside.
    loaded bigint, -- Number that count tonight.
    duplicate bigint, -- Number that another row repeats.
    superseded bigint, -- Number that a later row corrects or replaces.
    rejected bigint, -- Number that cannot be used.
    ignored bigint, -- Number of totals rows, repeated headers, events mapped to ignore, cancelled orders, rows that `leave_out` names, and unanswered jobs.
    sha256 text -- Checksum of the file.
);

insert into published.loads
with marked as (
    select load_id, sheet_id, line, 'rejected' as fate from rejections
    union all
    -- Unless it is rejected still, a later load has mended it.
    select load_id, sheet_id, line, 'superseded' from standing_records where kind = 'rejected'
    union all
    select load_id, sheet_id, line, 'ignored' from standing_records where kind = 'ignored' or event = 'ignore'
    union all
    -- A row with several records counts as loaded while any of them does.
    select load_id, sheet_id, line, fate from set_aside anti join (
        select load_id, sheet_id, line from current_records semi join set_aside using (load_id, sheet_id, line)
    ) using (load_id, sheet_id, line)
),

fates as (
    select load_id, sheet_id, arg_min(fate, list_position(['rejected', 'ignored', 'superseded', 'duplicate'], fate)) as fate
    from marked
    group by load_id, sheet_id, line
),

counts as (
    select
        load_id, sheet_id, count(*) as marked,
        count(*) filter (fate = 'duplicate') as duplicate, count(*) filter (fate = 'superseded') as superseded,
        count(*) filter (fate = 'rejected') as rejected, count(*) filter (fate = 'ignored') as ignored
    from fates
    group by load_id, sheet_id
),

states as (
    select every_sheet.* replace (if(withdrawn_sheets.load_id is null, status, 'replaced') as status)
    from every_sheet
    left join withdrawn_sheets using (load_id, sheet_id)
)

select
    load_id, file, nullif(sheet, ''), kind, run_id, status, rows,
    if(status = 'loaded', rows - trimmed - coalesce(marked, 0), 0),
    if(status = 'loaded', trimmed + coalesce(duplicate, 0), 0),
    if(status = 'replaced', rows, coalesce(superseded, 0)),
    coalesce(rejected, 0),
    if(status = 'forgotten', rows, coalesce(ignored, 0)),
    sha256
from states
left join counts using (load_id, sheet_id)
order by load_id, sheet_id;
