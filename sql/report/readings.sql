-- One row a reading of one class's `read_lives`, with the age of the last service before it.
-- Reads: read_lives, readings, work_done.
with chosen as (
    select life_id from read_lives where asset_class = getvariable('asset_class') and component = getvariable('component')
),

services as (
    select distinct life_id, age from work_done semi join chosen using (life_id) where event = 'service'
)

select
    made.life_id, indicator, made.age, value, worst, scale_end, believed, doubt is not null as doubted, confirmed,
    epoch(date) / 86400 as day, made.age - services.age as since_service
from (from readings semi join chosen using (life_id)) as made
asof left join services on made.life_id = services.life_id and made.age >= services.age
order by indicator, made.life_id, made.age
