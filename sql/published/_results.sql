-- The columns that the SQL here needs of each result of the fit and decide stages, in case it has no rows.
-- Reads: nothing.
create table shape_of_advice (
    failure_probability_7d double, in_service_probability double, risk_driver text,
    failure_probability_30d double, failure_probability_90d double, failure_probability_365d double,
    expected_failures_365d double, life_factor double, repair_rate double, repair_certainty double,
    life_id integer, action text, age double, age_today double, unit text, due_age double, due_date date,
    due_now boolean, order_by date, lead_time double, policy text, reason text, cost_rate double,
    rul_p05 double, rul_p50 double, rul_p95 double, rul_mean double, risk_before_due double, delay double,
    cost_of_delay double, log_life float[], indicator text, level double, threshold double, k_c double,
    has_plan boolean, failure_cost double, interval double, inspected_at double, system text, cycle double, failures double,
    repairs_left double, one_part_interval double, replace_cost_rate double, postpone_cost_rate double,
    beyond_experience boolean, longest_interval double, inspection_round double, renewal_age double, share_left double
);

create table shape_of_inspections (
    life_id integer, age double, date timestamp, key ubigint, number bigint, reading double, reading_of text
);

create table shape_of_judged_readings (
    life_id integer, indicator text, age double, chance_sound double, believed double, reason text, explanation text, remedy text
);

create table shape_of_decisions (
    key ubigint, run_id integer, as_of date, indicator text, level double, next_inspection_age double,
    replace boolean, wild boolean, past_threshold boolean, rul_p05 double, rul_p50 double, rul_p95 double,
    rul_mean double, reliability double, replace_cost_rate double, postpone_cost_rate double, k_c double
);

create table shape_of_weibull_fits (
    scope text, asset_class text, component text, asset_id text, failure_mode text, method text, used boolean
);

create table shape_of_wiener_fits (life_id integer, asset_class text, component text, scope text, indicator text, trend text);
create table shape_of_data_quality (problem text);

create table shape_of_class_terms (
    group_id integer, asset_class text, component text, clock text, unit text, policy text, preventive_cost double,
    corrective_cost double, inspection_cost double, replace_hours double, inspect_hours double, service_hours double,
    setup_cost double, needs_shutdown boolean, max_failure_probability double, life_curve text
);

create table shape_of_placed (
    job_id text, scheduled_date date, status text, stop_id text, added_risk double, added_cost double, note text
);

-- Every part's job as the last run left it.
create table shape_of_last_jobs (
    job_id text, asset_id text, component text, asset_class text, site text, action text, start_at double, number bigint,
    turn text, due_date date, due_age double, due_now boolean, first_seen date, scheduled_date date,
    status text, revision integer, as_of date, news text, news_run integer
);

create table shape_of_models (asset_class text, component text, version bigint, model text);

-- A corrected date moves a life's start, and an old event logged late its number. Only a renewal raises both.
create macro renewed(start_at, number, earlier_start, earlier_number) as
    coalesce(start_at > earlier_start and number > earlier_number, false);

-- A stored job may spell its cycle as 3 or as 3.0.
create macro same_turn(turn, earlier) as try_cast(turn as double) is not distinct from try_cast(earlier as double);

create table shape_of_site_schedules (site text, cost double, bound double);

-- Every job that had a day in the calendar, and has none now.
create table shape_of_last_past_events (
    job_id text, asset_id text, component text, site text, action text, day date, detail text, revision integer, ended_on date
);
