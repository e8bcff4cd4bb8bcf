-- Reads: assets.
select distinct asset_class from assets;
