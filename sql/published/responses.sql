-- One row a planner's answer, oldest first. None is ever changed or removed.
-- Reads: answers.
create table published.responses (
    date timestamp, -- When it was given.
    asset_id text, -- The asset; null for an answer to a whole route.
    component text, -- The component; null for the asset as a whole.
    job_id text, -- The job that it was matched with, or else the one that it names.
    action text, -- That job's: replace, inspect, service or review.
    response text, -- accept, defer or reject.
    until date, -- The day that it gives the job, or until which it rejects it.
    "by" text, -- Who gave it.
    note text, -- Why.
    accepted_risk double, -- Probability of failing before that day, as forecast when it was given. With no day, a rejection's is within the horizon. From 0 to 1.
    expected_cost double, -- That risk times the extra cost of a failure, in currency.
    status text, -- standing, lapsed, superseded, done or unmatched.
    detail text, -- Why it has lapsed, or matches no job.
    file text, -- The file that it came in.
    line bigint, -- Its line or row number, from 1.
    run_id integer -- The run that first read it, in `runs`.
);

insert into published.responses
with whole as (
    select
        answer_key, count(*) > 1 or bool_or(named_job <> job_id and starts_with(named_job, 'R')) as is_route,
        1 - product(1 - accepted_risk order by accepted_risk) as any_failure,
        sum(accepted_risk * at_stake order by accepted_risk, at_stake) as expected_cost
    from answers
    group by answer_key
)

select
    date, if(is_route, null, asset_id), if(is_route, null, component), if(is_route, named_job, coalesce(job_id, named_job)), action,
    response, if(response = 'defer', day, until), "by", note, any_failure, round(expected_cost, 2), status,
    case status
        when 'lapsed' then case lapse
            when 'failed' then 'The part has failed since.'
            when 'past_limit' then 'The part has passed its limit.'
            when 'worse_evidence' then 'The evidence is now clearly worse.'
            when 'not_pressing' then 'The job is now due much later.'
            when 'day_passed' then 'Its day has passed, and the logs do not show the work.'
            else 'The job is no longer advised.'
        end
        when 'unmatched' then case why_unmatched
            when 'several' then 'The asset had several jobs. Answer again, with the component or the job''s id.'
            when 'no_job' then 'The asset had no such job on that date.'
            else 'No such job or asset is known. Check its spelling.'
        end
    end,
    file, line, run_id
from answers
join whole using (answer_key)
-- An answer to a route stands while it does for any inspection on it.
qualify row_number() over (
    partition by answer_key order by list_position(['standing', 'lapsed', 'superseded', 'done'], status), job_id
) = 1
order by date::date, run_id, turn_in_run;
