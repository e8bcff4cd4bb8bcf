-- One row a part that is shown in detail: the latest events at its place, in this life and earlier ones.
-- Reads: detailed, lives, work_done.
with places as (
    select running.life_id as shown, lived.*
    from (from lives semi join detailed using (life_id)) as running
    join lives as lived on running.asset_id = lived.asset_id and running.component is not distinct from lived.component
),

events as (
    select shown, life_id, ended_on::date as date, ended_by as event, age, failure_mode, cost, downtime from places where ended_by is not null
    union all
    select shown, life_id, done.date::date, done.event, done.age, done.failure_mode, done.cost, done.downtime
    from places
    join work_done as done using (life_id)
)

select
    shown as life_id,
    list({date: date, event: event, age: age, failure_mode: failure_mode, cost: cost, downtime: downtime} order by life_id desc, age desc, event)[:40] as events
from events
group by shown
