-- The answers that hold, and those that have lapsed or matched nothing in the last month.
-- Reads: responses.
select date::date as date, asset_id, component, action, response, until, "by", note, accepted_risk, status, detail, job_id
from responses
where status = 'standing' or status in ('lapsed', 'unmatched') and greatest(date::date, until) >= getvariable('as_of') - 30
order by status <> 'unmatched', date desc, run_id desc, file, line desc
