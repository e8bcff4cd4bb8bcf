-- What came of the advice for each class and component: how far it was followed, which failures had warning, and what deferrals cost.
-- Reads: outcomes.
select
    asset_class, component, count(*) as lives,
    count(*) filter (verdict = 'as_advised' and ended_by = 'replacement' and action <> 'review') as as_advised,
    count(*) filter (verdict = 'replaced_early') as replaced_early,
    count(*) filter (verdict = 'replaced_late' and ended_by = 'replacement') as replaced_late,
    count(*) filter (verdict in ('failed_overdue', 'failed_deferred')) as failed_with_warning,
    count(*) filter (verdict = 'failed_before_due') as failed_without_warning,
    count(*) filter (verdict = 'run_to_failure') as run_to_failure,
    count(*) filter (response = 'defer') as deferred,
    count(*) filter (verdict = 'failed_deferred') as failed_deferred,
    coalesce(sum(accepted_risk order by accepted_risk) filter (response = 'defer'), 0) as failures_expected_of_deferrals,
    coalesce(sum(extra_cost order by extra_cost) filter (verdict = 'failed_deferred'), 0) as cost_of_deferrals,
    coalesce(sum(extra_cost order by extra_cost) filter (verdict = 'failed_overdue'), 0) as cost_of_overdue
from outcomes
group by asset_class, component
order by asset_class, component
