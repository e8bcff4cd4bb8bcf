-- The columns of the plan stage's tables, in case one has no rows. The store keeps those that are named `last_`.
-- Reads: lives.

-- Every part's job as the last run left it.
create table shape_of_last_jobs (
    job_id text, asset_id text, component text, asset_class text, site text, action text, start_at double, number bigint,
    turn text, due_date date, due_age double, due_now boolean, first_seen date, scheduled_date date,
    status text, revision integer, as_of date, news text, news_run integer, told_due date, past_limit boolean,
    order_id text, held text, at_risk boolean,
    spare text, order_by date, route text, route_job_id text, ordered_walk text, route_revision integer,
    read_at double, in_cycle double, spare_is_late boolean
);

-- Every job that had a day in the calendar, and has none now.
create table shape_of_last_past_events (
    job_id text, asset_id text, component text, site text, action text, day date, detail text, revision integer, ended_on date
);

create table shape_of_last_failures (
    asset_id text, component text, failures bigint, moment double, news_run integer, detail text
);

-- The forecasts behind the jobs that a planner saw.
create table shape_of_last_outlooks (
    job_id text, as_of date, age double, age_today double, log_life float[], at_stake double, has_failed boolean,
    now_date timestamp, usage_rate double, dating_rate double, use_profile double[], standby boolean
);

create table shape_of_placed (
    job_id text, scheduled_date date, status text, stop_id text, added_risk double, added_cost double, note text,
    at_risk boolean
);

create table shape_of_site_schedules (site text, cost double, bound double, timed_out boolean, digest text, day bigint[]);
create view shape_of_last_site_schedules as from shape_of_site_schedules;

create table shape_of_orders (
    order_key text, record_id text, asset_id text, component text, site text, life_id integer, event text, action text,
    state text, first_seen date, ended_on date, planned_date date, failed_on date, named_job text, is_outdated boolean,
    hours double, file text, line bigint
);

create table shape_of_covers (job_id text, order_key text, by_route boolean);
create table shape_of_order_risks (order_key text, risk_before_planned double, added_risk double, in_time boolean);

-- One row an answer and a job that it is about. The columns that begin with `seen` are as the planner saw them.
create table shape_of_answers (
    answer_key text, date timestamp, response text, until date, "by" text, note text, named_job text, file text, line bigint,
    run_id integer, turn_in_run bigint, job_id text, asset_id text, component text, action text, start_at double, turn text,
    job_seen_on date, day date, accepted_risk double, at_stake double, seen_due date, seen_age double, seen_log_life float[],
    seen_failed boolean, why_unmatched text, was_over boolean, life_id integer, status text, lapse text
);

create table shape_of_seen_risks (
    answer_key text, job_id text, at_stake double, accepted_risk double, seen_age double, seen_log_life float[], seen_failed boolean
);

create table shape_of_counts (load_id integer, stamp text, counted_on date);
create table shape_of_stock (group_id integer, item text, counted_on date);
create view shape_of_last_orders as from shape_of_orders;
create view shape_of_last_answers as from shape_of_answers;
create view shape_of_last_counts as from shape_of_counts;
create table shape_of_verdicts (life_id integer, verdict text);

-- `recommendation_history`, with what ties a row to its part and its job.
create table shape_of_history (
    run_id integer, as_of date, asset_id text, component text, asset_class text, life_number integer, action text,
    due_date date, due_now boolean, age double, due_age double, k_c double, rul_p05 double, rul_p50 double, rul_p95 double,
    risk_before_due double, policy text, reason text, job_id text, start_at double, turn text, has_failed boolean
);

-- Where each replacement's spare comes from, where that can hold it up.
create table shape_of_spares (job_id text, spare text, spare_on date, lead_days integer, asked_on date);

create table shape_of_shelves (
    asset_class text, component text, site text, part_number text, lead_days integer, lead_time double, unit text,
    on_hand integer, on_order integer, next_delivery date
);

-- Numbers of each kind of work. One that the policy does not plan for is null.
create table shape_of_year_ahead (
    asset_class text, component text, parts bigint, replacements double, failures double, inspections double, services double,
    repairs double, replacements_variance double, failures_variance double, replacement_cost double, failure_cost double, service_cost double
);

create table shape_of_walks (job_id text, route text, route_job_id text);

-- Tuned: a renewal is logged within so many days. One from longer before the advice began is older history.
create macro late_days() as 60;

-- A corrected date moves a life's start, and an old event logged late its number. Only a renewal raises both.
create macro renewed(start_at, number, earlier_start, earlier_number) as
    coalesce(start_at > earlier_start and number > earlier_number, false);

-- A new reading ends an inspection, and a new cycle a service.
create macro turn_of(action, inspected_at, cycle) as
    case action when 'inspect' then printf('%.9g', coalesce(inspected_at, 0)) when 'service' then cycle::text else '' end;

-- A stored job may spell its cycle as 3 or as 3.0.
create macro same_turn(turn, earlier) as try_cast(turn as double) is not distinct from try_cast(earlier as double);

-- Whether a planner is shown a job. Given the whole row instead, DuckDB would pack all its columns at each use.
create macro is_listed(held, status, due_now, action) as
    held is null and coalesce(status is not null or due_now or action = 'review', false);

-- The life that advice was about: that with the nearest start, of those that had not ended long before.
-- Give qualified names as arguments.
create macro life_then(asset, place, began, seen_on) as (
    select arg_min(life.life_id, (abs(life.start_at - began), -life.number))
    from lives as life
    where life.asset_id = asset and life.component = coalesce(place, '') and life.origin = 'events'
        and coalesce(life.ends_on::date >= seen_on - late_days(), true)
);
