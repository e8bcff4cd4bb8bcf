-- Reads: detailed, forecasts, lives.
select life_id, remaining, started_on::date as started_on, start_known
from detailed
join lives using (life_id)
left join forecasts using (life_id)
