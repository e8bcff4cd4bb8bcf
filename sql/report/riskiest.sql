-- For each class shown, the eight parts with the most failures expected in a year.
-- Reads: failure_risk, shown_classes.
select risk.asset_class, risk.component, asset_id, failure_probability_90d, expected_failures_365d
from failure_risk as risk
semi join shown_classes as shown on risk.asset_class = shown.asset_class and coalesce(risk.component, '') = shown.component
where expected_failures_365d is not null
qualify row_number() over (partition by risk.asset_class, risk.component order by expected_failures_365d desc, life_id) <= 8
order by expected_failures_365d desc, life_id
