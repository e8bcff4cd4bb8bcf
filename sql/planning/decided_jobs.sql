-- One row a job, with what people have decided about it. A deferral outranks the day of an order, that a pin, and a
-- pin an accepted day. A job that is `held` stays off the schedule, and the text says why.
-- Reads: answers, covers, job_ids, last_work, orders, pins.

-- Tuned: for so many days after its order is closed, an inspection waits for its reading to be logged.
create macro reading_days() as 7;

create table decided_jobs as
with ordered as (
    select
        job_id, by_route, state, ended_on, orders.first_seen as ordered_on, planned_date, named_job,
        coalesce(record_id, 'line ' || line || ' of ' || file) as name
    from covers
    join orders using (order_key)
),

answered as (
    select
        job_id, response, day, accepted_risk, named_job as answered_job, status, lapse,
        coalesce(' by ' || "by", '') || coalesce(': ' || rtrim(note, '.'), '') || '.' as by_whom
    from answers
    where status = 'standing' or status = 'lapsed' and response <> 'accept'
),

facts as (
    select
        job_ids.*, pin, if(state = 'open', name, null) as order_id, if(state = 'open', planned_date, null) as planned_date,
        if(status = 'standing', answered.response, null) as standing, day, accepted_risk,
        coalesce(standing = 'defer' and not coalesce(state = 'open' and ordered.planned_date >= day, false), false) as is_deferred,
        -- Its walk is settled once that has an order or an answer, and the job leaves it for an answer of its own.
        case when standing is not null then nullif(answered_job, job_id) when by_route and state = 'open' then named_job end as settled_walk,
        if(by_route, named_job, null) as ordered_walk,
        case
            when standing = 'reject' then 'Rejected' || by_whom
            when action = 'inspect' and state = 'done' and ended_on > getvariable('as_of') - reading_days() and not coalesce(
                (select done_on from last_work where last_work.life_id = job_ids.life_id and last_work.action = 'inspect') > ordered_on, false
            ) then 'Done: order ' || name || ' is closed, and its reading is awaited.'
        end as held,
        nullif(concat_ws(
            ' ',
            case
                when standing = 'accept' then 'Accepted' || by_whom
                when standing = 'defer' then 'Deferred until ' || day || by_whom
                when lapse = 'past_limit' then 'It was rejected, but has passed its limit.'
                when lapse = 'worse_evidence' then 'It was rejected, but the evidence is now clearly worse.'
                when lapse = 'day_passed' then 'It was put off until ' || day || ', which has passed.'
            end,
            'Order ' || name || case
                when state = 'open' and is_deferred and ordered.planned_date is not null then ' is planned for ' || ordered.planned_date || ': move it.'
                when state = 'open' and ordered.planned_date < getvariable('as_of') then ' was planned for ' || ordered.planned_date || ', and is still open.'
                when state = 'open' and ordered.planned_date is null then ' has no day yet.'
                when state = 'open' then '.'
                when state = 'cancelled' then ' was cancelled, so the job needs another.'
                when state = 'gone' then ' is no longer in the export, so the job needs another.'
                else ' is closed, but the logs do not show this work.'
            end
        ), '') as remark
    from job_ids
    left join ordered using (job_id)
    left join answered using (job_id)
    left join pins using (job_id)
)

select
    * exclude (standing, day), standing as response, if(is_deferred, day, null) as not_before,
    case
        when is_deferred then null
        when planned_date >= getvariable('as_of') then planned_date
        when pin >= getvariable('as_of') then pin
        when standing = 'accept' then day
    end as fixed_on
from facts;
