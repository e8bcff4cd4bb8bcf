-- In the order of the published table.
-- Reads: changes.
select change, asset_id, component, asset_class, site, scheduled_date from changes
