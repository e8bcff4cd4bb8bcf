-- One row a life and indicator: wear paths of each class shown, thinned evenly. Where there are too many, a fixed sample.
-- Reads: lives, readings, shown_classes.
with chosen as (
    select life_id, lives.asset_class, shown.component, status
    from lives
    join shown_classes as shown on lives.asset_class = shown.asset_class and coalesce(lives.component, '') = shown.component
    semi join readings using (life_id)
    qualify row_number() over (partition by lives.asset_class, shown.component order by hash(life_id)) <= getvariable('most_paths')
),

numbered as (
    select
        chosen.*, indicator, age, value, row_number() over (path order by age desc) - 1 as back,
        count(*) over path // getvariable('most_path_points') + 1 as stride
    from readings
    join chosen using (life_id)
    window path as (partition by life_id, indicator)
)

select asset_class, component, indicator, status, list([age, value] order by age) as points
from numbered
where back % stride = 0
group by asset_class, component, indicator, status, life_id
order by asset_class, component, indicator, life_id
