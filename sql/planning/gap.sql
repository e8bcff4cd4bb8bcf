-- How far tonight's schedule can be from the best.
-- Reads: site_schedules.
select
    round(sum(cost order by site), 2) as schedule_cost,
    round(sum(cost - bound order by site) / greatest(sum(cost order by site), 1e-9), 4) as schedule_gap
from site_schedules;
