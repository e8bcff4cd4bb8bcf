-- A long run of readings is thinned evenly, keeping the last.
-- Reads: detailed, readings, wiener_fits.
with numbered as (
    select *, row_number() over (partition by life_id, indicator order by age desc) - 1 as back,
        count(*) over (partition by life_id, indicator) // getvariable('most_readings') + 1 as stride
    from readings
    semi join detailed using (life_id)
),

runs as (
    select life_id, indicator, list(age order by age) as ages, list(value order by age) as "values", max(date)::date as read_on
    from numbered
    where back % stride = 0
    group by life_id, indicator
)

select life_id, indicator, ages, "values", read_on, trend, exponent, level, threshold, drift, diffusion, measurement_noise, status
from runs
left join wiener_fits using (life_id, indicator)
order by life_id, indicator
