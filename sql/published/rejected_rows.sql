-- One row a line of a file that was not loaded. It stays in the store, and comes back once it can be read.
-- Reads: exported_again, refusals, rejections, sheets.
create table published.rejected_rows (
    file text, -- The file, below the inbox.
    sheet text, -- The sheet of a workbook.
    line bigint, -- The line or row number, from 1; null when the whole file was refused.
    reason text, -- What is wrong, and the remedy.
    text text, -- The row.
    load_id integer -- The version of the file, in `loads`.
);

insert into published.rejected_rows
select file, nullif(sheet, '') as sheet, line, reason, left(text, 2000), load_id
from rejections
join sheets using (load_id, sheet_id)
anti join (from exported_again where from_start) using (load_id, sheet_id)
-- A row that cannot be read is listed once, however often it is sent. Those of unknown assets already count once.
qualify load_id = max(load_id) over (partition by text, reason) or reason like 'unknown asset %'
union all
select file, null, null, reason, null, null from refusals
order by file, load_id, sheet, line, reason;
