-- Hide other sites' jobs from the queries that follow.
-- Reads: wearline.main.changes, wearline.main.recommendations, wearline.main.work_schedule.
create temp view recommendations as from wearline.main.recommendations where list_contains(getvariable('sites'), site);
create temp view work_schedule as from wearline.main.work_schedule where list_contains(getvariable('sites'), site);
create temp view changes as from wearline.main.changes where list_contains(getvariable('sites'), site);
