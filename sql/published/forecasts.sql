-- One row a part in service with a forecast: its updated reliability, as a list of quantiles.
-- Reads: advice.
create table published.forecasts (
    life_id integer, -- The running life, in `lives`.
    remaining float[] -- Remaining life in the class's clock, at normal scores -3, -2.4, ... 3: from 0.13 % failed to 99.87 %.
);

insert into published.forecasts
select life_id, [exp(each.least(80)) for each in log_life[7:27:2]]
from advice
where log_life is not null
order by life_id;
