-- One row a fault of Wearline's own in the published run.
-- Reads: data_quality.
select distinct detail from data_quality where problem in ('fit_failed', 'internal_error') order by detail;
