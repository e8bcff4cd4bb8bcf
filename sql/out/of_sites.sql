-- Hide other sites' jobs from the queries that follow.
-- Reads: wearline.main.changes, wearline.main.open_orders, wearline.main.purchases, wearline.main.recommendations, wearline.main.responses, wearline.main.work_schedule.
create temp view recommendations as from wearline.main.recommendations where list_contains(getvariable('sites'), site);
create temp view work_schedule as from wearline.main.work_schedule where list_contains(getvariable('sites'), site);
create temp view open_orders as from wearline.main.open_orders where list_contains(getvariable('sites'), site);
create temp view purchases as from wearline.main.purchases where site is null or list_contains(getvariable('sites'), site);
create temp view responses as from wearline.main.responses where asset_id in (select asset_id from recommendations);
create temp view changes as from wearline.main.changes where list_contains(getvariable('sites'), site);
