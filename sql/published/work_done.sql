-- One row a repair or service: work that left the part in place.
-- Reads: lives, work_done.
create table published.work_done (
    life_id integer, -- The life, in `lives`.
    asset_id text, -- The asset.
    component text, -- The component; null for the asset as a whole.
    asset_class text, -- The class.
    event text, -- repair or service.
    date timestamp, -- When it was done, where dated.
    age double, -- The part's age then, in the class's clock.
    failure_mode text, -- The mode of the failure that it mended.
    cost double, -- As logged, in currency.
    downtime double -- As logged, in hours.
);

insert into published.work_done
select life_id, asset_id, nullif(component, ''), asset_class, event, date, done.age, done.failure_mode, done.cost, done.downtime
from work_done as done
join lives using (life_id)
order by all;
