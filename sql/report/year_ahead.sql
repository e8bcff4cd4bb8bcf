-- One row a class and component: the next twelve months if the advice is followed, and if its last three years go on.
-- Reads: class_terms, data_quality, fleet_health, life_models, lives, policy_parts, recommendations, spares_forecast, work_done.
with advised as (
    select
        asset_class, component, any_value(parts) as parts,
        (max(month) + interval 1 month)::date - getvariable('as_of') as days,
        sum(unplanned order by month) as failures, sum(planned order by month) as replacements
    from spares_forecast
    where month < date_trunc('month', getvariable('as_of')) + interval 12 month
    group by asset_class, component
),

-- Under a recurrent model a repair is a failure. Orders of one day are for one breakdown.
repairs as (
    select life_id, list(distinct date::date) as repaired_on
    from work_done as done
    semi join (from life_models where used and method = 'recurrent') as models
        on done.asset_class = models.asset_class and done.component is not distinct from models.component
    where event = 'repair' and date is not null
    group by life_id
),

dated as (
    select
        asset_class, component, ended_by, repaired_on, coalesce(ended_on::date, getvariable('as_of')) as until,
        greatest(getvariable('as_of') - 3 * 365, min(least(ended_on::date, list_min(repaired_on))) over alike) as window_from,
        greatest(started_on::date, window_from) as since
    from lives
    left join repairs using (life_id)
    where origin = 'events' and (ended_on is not null or ended_by is null)
    window alike as (partition by asset_class, component)
),

-- The window opens at the first logged event at the earliest, so that one is not counted.
practice as (
    select
        asset_class, component, sum(until - since) as part_days, getvariable('as_of') - any_value(window_from) as days_seen,
        count(*) filter (ended_by = 'failure') + coalesce(sum(len(list_filter(repaired_on, lambda day: day > window_from))), 0)::bigint as failures_seen,
        count(*) filter (ended_by = 'replacement') as replacements_seen
    from dated
    where until > window_from
    group by asset_class, component
),

doubts as (
    select asset_class, component, min(problem) as doubt
    from (
        select asset_class, component, problem from data_quality where problem in ('beyond_experience', 'replaced_on_sight')
        union all
        select asset_class, component, 'stale_logs' from class_terms
        where exists (from data_quality as found where problem = 'stale_logs' and coalesce(found.asset_class = class_terms.asset_class, true))
        union all
        select asset_class, component, 'own_plan' from policy_parts
        union all
        select asset_class, component, 'to_review' from fleet_health where 2 * to_review > parts
    )
    group by asset_class, component
)

select
    terms.asset_class, terms.component, preventive_cost,
    (
        select avg(said.corrective_cost order by life_id) from recommendations as said
        where said.asset_class = terms.asset_class and said.component is not distinct from terms.component
    ) as corrective_cost,
    days, failures, replacements,
    days_seen, failures_seen, replacements_seen, parts * days / nullif(part_days, 0) as scale,
    case
        when doubt is not null then doubt
        when preventive_cost is null then 'no_costs'
        when days is null then 'no_forecast'
        -- Tuned: fewer events say next to nothing of a site's practice.
        when coalesce(failures_seen + replacements_seen, 0) < 5 or scale is null then 'too_few_events'
        -- Tuned: a bad few weeks are not scaled up to a year.
        when days_seen < 90 then 'too_short'
    end as left_out
from class_terms as terms
left join advised on terms.asset_class = advised.asset_class and terms.component is not distinct from advised.component
left join practice on terms.asset_class = practice.asset_class and terms.component is not distinct from practice.component
left join doubts on terms.asset_class = doubts.asset_class and terms.component is not distinct from doubts.component
where exists (from fleet_health as health where health.asset_class = terms.asset_class and health.component is not distinct from terms.component)
order by terms.asset_class, terms.component
