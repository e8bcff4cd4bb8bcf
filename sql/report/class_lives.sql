-- A few thousand of a class's lives draw its probability plot as well as all would.
-- Reads: lives, shown_classes.
with sizes as (
    select asset_class, coalesce(component, '') as component, count(*) // 3000 + 1 as stride from lives group by all
)

select lives.asset_class, sizes.component, watched_age, status = 'failure' as failed, count, entry_age, age_upper
from lives
join sizes on lives.asset_class = sizes.asset_class and coalesce(lives.component, '') = sizes.component
semi join shown_classes on sizes.asset_class = shown_classes.asset_class and sizes.component = shown_classes.component
where start_known and watched_age > 0 and hash(life_id) % stride = 0
order by life_id
