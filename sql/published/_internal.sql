-- What `wearline explain` and the report need beyond the published tables. It may change between releases.
create schema published.internal;

create table published.internal.models as select asset_class, component, version, model from models;

-- One row a monitored part: its own times, in its clock.
create table published.internal.part_times as
select life_id, lead_time, longest_interval, inspection_round from advice where indicator is not null;

-- One row a class and component for which replacing at an age is shown to pay.
create table published.internal.replacement_ages as
select asset_class, component, replacement_age from class_terms where isfinite(replacement_age);
