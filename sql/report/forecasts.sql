-- One row a part that is shown in detail: its forecast, and the ages at which it was serviced.
-- Reads: detailed, failure_risk, forecasts, lives, work_done.
select
    life_id, remaining, started_on::date as started_on, start_known,
    risk_driver, failure_probability_7d,
    failure_probability_30d, failure_probability_90d, failure_probability_365d, expected_failures_365d, rank_in_class,
    (select list(distinct done.age order by done.age) from work_done as done where done.life_id = lives.life_id and event = 'service') as serviced_at
from detailed
join lives using (life_id)
left join forecasts using (life_id)
left join failure_risk using (life_id)
