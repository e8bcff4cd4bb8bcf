-- Every answer, oldest first, with what tonight knows of its job.
-- Reads: advice, answer_rows, job_ids, last_answers, lives, matched_answers, seen_risks.
with every as (
    select * exclude (life_id, status) from last_answers
    semi join answer_rows using (answer_key)
    anti join matched_answers using (answer_key)
    union all by name
    select matched_answers.*, seen_risks.* exclude (answer_key, job_id) from matched_answers left join seen_risks using (answer_key, job_id)
),

with_lives as (
    select said.*, coalesce(job_ids.life_id, life_then(said.asset_id, said.component, said.start_at, said.job_seen_on)) as life_id
    from every as said
    left join job_ids using (job_id)
)

select
    said.* replace (
        coalesce(job.job_id, said.job_id) as job_id,
        -- A job that had no day when it was accepted keeps the first that it gets.
        coalesce(day, if(response = 'accept', was_scheduled, null)) as day,
        if(said.job_id is null, null, said.life_id) as life_id
    ),
    job.job_id is not null as is_advised,
    if(said.job_id is null, was_over, not is_advised and coalesce(
        ended_by is not null or not same_turn(turn_of(said.action, inspected_at, cycle), said.turn), false
    )) as is_done,
    coalesce(
        coalesce(order_by, due_date) <= greatest(seen_due, day, getvariable('as_of')) + getvariable('horizon_days'), true
    ) as is_pressing,
    coalesce(has_failed and not seen_failed, false) as failed_since,
    coalesce(past_limit, false) as past_limit, advice.age, age_today, log_life
from with_lives as said
left join job_ids as job on job.life_id = said.life_id and job.action = said.action and same_turn(job.turn, said.turn)
left join lives on lives.life_id = said.life_id
left join advice on advice.life_id = said.life_id
order by date::date, run_id, turn_in_run, said.job_id
