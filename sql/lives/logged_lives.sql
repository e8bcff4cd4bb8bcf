-- One row a life that the events imply.
create table logged_lives as
with starts as (
    select part, 0 as number, origin_at as start_at, origin_date as started_on, origin_known as start_known, false as logged
    from parts
    join reach using (asset)
    anti join (select part from renewals where number = 1 and installed) using (part)
    union all
    -- Installed and failed in one moment.
    select part, 0, ends_at, ends_on, start_known, true from renewals where number = 1 and installed and failed
    union all
    select part, number, starts_at, starts_on, start_known, true from renewals where not retired
),

spans as (
    select
        starts.*, asset, asset_class, component, watched_from, records_from_given,
        case
            when failed then 'failure'
            when retired or (ends_at is null and not listed) then 'retire'
            when ends_at is not null then 'replacement'
        end as ended_by,
        greatest(coalesce(ends_at, if(listed, now, watched_until)) - start_at, 0) as age,
        greatest(coalesce(ends_at, watched_until) - start_at, 0) as watched_age,
        greatest(watched_from - start_at, 0) as silent_age,
        ends_at, ends_on, failure_mode, cost, downtime
    from starts
    join parts using (part)
    join assets using (asset)
    join reach using (asset)
    left join renewals on renewals.part = starts.part and renewals.number = starts.number + 1
    where starts.number > 0 or ends_at is null or failed or not starts.start_known or ends_at > start_at
),

-- Records that begin late show as a silence in which many parts should have failed.
failure_ages as (
    select asset_class, component, age, cume_dist() over (partition by asset_class, component order by age) as share
    from spans
    where ended_by = 'failure' and start_known
),

silences as (
    select spans.asset_class, spans.component, sum(share::decimal(10, 9)) >= 5 as late
    from spans
    asof join failure_ages on spans.asset_class = failure_ages.asset_class
        and spans.component = failure_ages.component and silent_age > failure_ages.age
    where start_known and silent_age > 0
    group by spans.asset_class, spans.component
),

-- A silence longer than any logged life has hidden renewals.
longest as (
    select asset_class, component, max(watched_age) as longest_age
    from spans
    where logged and number > 0
    group by asset_class, component
    having count(ended_by) >= greatest(5, count(*) / 2)
)

select
    spans.* exclude (start_known, silent_age, logged, watched_from, records_from_given),
    start_known and (logged or not coalesce(silent_age > longest_age, false)) as start_known,
    if(records_from_given or late, least(silent_age, watched_age), 0) as entry_age,
    coalesce(records_from_given and ends_at < watched_from, false) as before_records
from spans
left join silences using (asset_class, component)
left join longest using (asset_class, component);
