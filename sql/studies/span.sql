-- The dates that the logs cover, and the meters and names of the classes that have no dates.
-- Reads: assets, timeline.
with undated as (
    select asset_class, min(position) filter (position > 0) as least, max(position) as most
    from timeline
    join assets using (asset)
    group by asset_class
    having count(date) = 0
)

select
    (select min(date)::date from timeline) as first_date, (select max(date)::date from timeline) as last_date,
    min(least) as least_meter, max(most) as most_meter, coalesce(list(asset_class), []) as undated_classes
from undated;
