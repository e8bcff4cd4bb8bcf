-- Work that is due now or within 30 days of the as-of date.
-- Reads: recommendations, runs.
select asset_id, component, asset_class, site, action, due_date, due_now, risk_before_due, cost_of_delay, reason
from recommendations
where due_now or due_date <= (select arg_max(as_of, run_id) from runs) + 30
