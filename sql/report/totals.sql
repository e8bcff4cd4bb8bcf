-- One row a site and class, so that the page can add up those that are chosen.
-- Reads: changes, recommendations, work_schedule.
with counted as (
    select site, asset_class, count(*) as parts, count(*) filter (due_now) as due_now, count(*) filter (action = 'review') as to_review
    from recommendations
    group by site, asset_class
    union all by name
    select site, asset_class, count(*) as unscheduled from work_schedule where status = 'unscheduled' group by site, asset_class
    union all by name
    select site, asset_class, count(*) as changes from changes group by site, asset_class
)

from counted
order by site, asset_class, parts, unscheduled
