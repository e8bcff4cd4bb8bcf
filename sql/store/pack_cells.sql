-- One row a line of an old load that no later old load repeats, cell for cell, under the same header and source,
-- or that shows which rows are one record.
-- Reads: old_cells, old_sheets, witnesses.
create table packed_cells as
with lines as (
    select old_cells.*, sheet_id, family, trims and line > header_line as may_go
    from old_cells
    join old_sheets using (load_id, sheet)
),

copies as (
    select family, md5_number(cells::text) as content, load_id, sheet_id, count(*) as copies
    from lines
    where may_go
    group by family, content, load_id, sheet_id
),

repeated as (
    select family, content, load_id, sheet_id
    from copies
    qualify copies <= max(copies) over (
        partition by family, content order by load_id desc range between unbounded preceding and 1 preceding
    )
)

select load_id, sheet_id, sheet, line, cells
from lines
anti join repeated on may_go and lines.family = repeated.family and md5_number(cells::text) = content
    and lines.load_id = repeated.load_id and lines.sheet_id = repeated.sheet_id
union
select load_id, sheet_id, sheet, line, cells from lines semi join witnesses using (load_id, sheet_id, line);

-- One row a sheet: how many of its rows are left.
select load_id, sheet_id, count(*) filter (line > header_line and trim(array_to_string(cells, '')) <> '')
from packed_cells
join old_sheets using (load_id, sheet_id)
where trims
group by load_id, sheet_id;
