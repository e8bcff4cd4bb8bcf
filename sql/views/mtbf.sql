-- One row a class and component, and one for each of its assets: mean time between failures, and mean time to repair.
-- Reads: class_terms, lives, work_done.
with counted as (
    -- A life that is watched from its first event on cannot count that event.
    select *, not start_known and exposure = watched_age as from_first from lives
),

repairs as (
    -- Orders at one moment are one stop.
    select life_id, count(*) as repairs, sum(hours order by hours) as hours, count(hours) as timed
    from (
        select life_id, sum(work_done.downtime order by work_done.downtime) as hours
        from work_done
        join counted using (life_id)
        where event = 'repair' and work_done.age >= entry_age and not (from_first and work_done.age = 0)
        group by life_id, work_done.age
    )
    group by life_id
),

watched as (
    select
        life_id, asset_class, component, asset_id,
        count * coalesce(counted.exposure, 0) as exposure,
        count * (status = 'failure' and counted.exposure is not null and not (from_first and age = 0))::integer
            + coalesce(repairs, 0) as failures,
        coalesce(hours, 0) + coalesce(if(status = 'failure', downtime, null), 0) as hours,
        coalesce(timed, 0) + (status = 'failure' and downtime is not null)::integer as timed
    from counted
    left join repairs using (life_id)
),

totals as (
    select
        if(grouping(asset_id) = 1, 'class', 'asset') as scope, asset_class, component, asset_id,
        sum(failures)::bigint as failures, sum(exposure order by life_id) as exposure,
        sum(hours order by life_id) / nullif(sum(timed), 0) as mttr_hours
    from watched
    group by grouping sets ((asset_class, component), (asset_class, component, asset_id))
)

select scope, totals.asset_class, totals.component, asset_id, failures, exposure, exposure / nullif(failures, 0) as mtbf, unit, mttr_hours
from totals
join class_terms on totals.asset_class = class_terms.asset_class and totals.component is not distinct from class_terms.component
where scope = 'class' or asset_id is not null
order by scope desc, totals.asset_class, totals.component, asset_id
