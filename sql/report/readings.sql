-- One row a reading of the `read_lives`, with the age of the last service before it.
-- Reads: read_lives, readings, work_done.
create or replace temp table read_readings as
with services as (
    select distinct life_id, age from work_done semi join read_lives using (life_id) where event = 'service'
)

select
    asset_class, component, made.life_id, indicator, made.age, value, worst, scale_end, believed, doubt is not null as doubted, confirmed,
    epoch(date) / 86400 as day, made.age - services.age as since_service
from (from readings join (select life_id, asset_class, component from read_lives) using (life_id)) as made
asof left join services on made.life_id = services.life_id and made.age >= services.age
order by asset_class, component, indicator, made.life_id, made.age
