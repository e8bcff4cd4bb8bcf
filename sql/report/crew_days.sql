-- One row a site, class, day and action: the work placed there.
-- Reads: work_schedule.
select site, asset_class, scheduled_date, action, count(*) as jobs, sum(hours order by hours) as hours
from work_schedule
where scheduled_date is not null
group by site, asset_class, scheduled_date, action
order by scheduled_date, site, asset_class, action
