-- The planner's file. A leading apostrophe keeps a spreadsheet from running a user's text as a formula.
-- Reads: recommendations.
select
    plain(asset_id) as asset_id, plain(component) as component, plain(asset_class) as asset_class, plain(site) as site,
    action, due_date, due_now, plain(reason) as reason, short(age) as age, short(due_age) as due_age, plain(unit) as unit, order_by,
    short(k_c) as k_c, short(rul_p05) as rul_p05, short(rul_p50) as rul_p50, short(rul_p95) as rul_p95,
    round(risk_before_due, 5) as risk_before_due, round(cost_of_delay, 2) as cost_of_delay, policy
from recommendations
