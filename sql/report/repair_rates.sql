-- One row a class with a recurrent model and span of age: how long its assets were watched at those ages, and how often they failed.
-- `variance` adds up each asset's count squared, since some assets fail far more often than others.
-- Reads: life_models, lives, shown_classes, work_done.
with watched as (
    select
        life_id, lives.asset_class, shown.component, coalesce(entry_age, 0) as entry, watched_age, status,
        min(entry) over alike as youngest, (max(watched_age) over alike - youngest) / 12 as width
    from lives
    join shown_classes as shown on lives.asset_class = shown.asset_class and coalesce(lives.component, '') = shown.component
    semi join (from life_models where used and method = 'recurrent') as models
        on lives.asset_class = models.asset_class and lives.component is not distinct from models.component
    where start_known and origin = 'events' and exposure > 0
    window alike as (partition by lives.asset_class, shown.component)
),

spans as (
    select
        life_id, asset_class, component, span, youngest + (span + 0.5) * width as age,
        greatest(entry, youngest + span * width) as since, least(watched_age, youngest + (span + 1) * width) as until
    from watched, range(12) as numbers(span)
    where until > since
),

-- Orders of one day are for one breakdown.
failures as (
    select life_id, min(age) as age from work_done where event = 'repair' group by life_id, coalesce(epoch(date::date), age)
    union all
    select life_id, watched_age from watched where status = 'failure'
),

counted as (
    select spans.*, count(failures.age) as failures
    from spans
    left join failures on spans.life_id = failures.life_id and failures.age > since and failures.age <= until
    group by all
)

select
    asset_class, component, any_value(age) as age, sum(until - since order by life_id) as exposure,
    sum(failures) as failures, sum(failures * failures) as variance
from counted
group by asset_class, component, span
order by asset_class, component, span
