-- One row a class and component: its parts in service, and how many need attention.
-- Reads: recommendations.
select
    asset_class, component, any_value(unit) as unit, count(*) as parts,
    count(*) filter (due_now) as due_now,
    count(*) filter (action = 'review') as to_review,
    count(*) filter (action = 'run_to_failure') as run_to_failure,
    median(age) as median_age, median(rul_p50) as median_remaining_life,
    sum(cost_of_delay order by cost_of_delay) filter (due_now) as cost_of_delay
from recommendations
group by asset_class, component
order by asset_class, component
