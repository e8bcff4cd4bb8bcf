-- What `wearline explain` and the report need beyond the published tables. It may change between releases.
-- Reads: advice, class_terms, models.
create schema published.internal;

create table published.internal.models as select asset_class, component, version, model from models;

-- One row a monitored part: its own times, in its clock, and its own cost of failure.
create table published.internal.part_times as
select life_id, lead_time, longest_interval, inspection_round, failure_cost as corrective_cost from advice where indicator is not null;

-- One row a class and component with a life model: its typical part's law, and the cost of replacing it at each age.
create table published.internal.life_curves as
select asset_class, component, life_curve from class_terms where life_curve is not null;

-- One row a part in service whose age has been carried forward from its last meter reading.
create table published.internal.ages_today as select life_id, age_today from advice where age_today > age;
