-- One row an answer. It is known by what it says, so sending it again adds nothing, and leaving it out takes nothing away.
-- Each file of `wearline respond` is a decision of its own, even one that goes back to an earlier answer.
-- Reads: records, sheets.
create table answer_rows as
with stated as (
    select
        date, response, until::date as until, "by", note, upper(job_id) as named_job, asset_id, component,
        planned_date::date as seen_day, file, line, load_id, sheet_id,
        (asset_id, component, job_id, date, response, until, "by", note, if(file like '../answers/%.csv', file, null))::text as content
    from records
    join sheets using (load_id, sheet_id)
    where records.kind = 'responses' and date::date <= getvariable('answers_until')
),

keyed as (
    select *, md5(content || row_number() over (partition by load_id, sheet_id, content order by line)) as answer_key from stated
)

select * exclude (load_id, sheet_id, content), row_number() over (order by date, load_id, sheet_id, line) as turn_in_run
from (from keyed qualify row_number() over (partition by answer_key order by load_id, sheet_id) = 1);
