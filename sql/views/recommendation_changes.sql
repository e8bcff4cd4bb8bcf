-- One row a recommendation as issued, beside the one before it for the same part.
-- Reads: recommendation_history.
select
    asset_id, component, run_id, as_of,
    life_number is distinct from lag(life_number) over issued as new_life,
    lag(action) over issued as previous_action, action,
    lag(due_date) over issued as previous_due_date, due_date,
    lag(due_age) over issued as previous_due_age, due_age,
    reason
from recommendation_history
window issued as (partition by asset_id, component order by run_id)
order by asset_id, component, run_id
