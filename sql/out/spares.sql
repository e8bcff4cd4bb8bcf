-- Reads: spares_forecast.
select asset_class, component, month, planned, unplanned, expected, p95, cumulative_p95, expected_cost, cost_p95 from spares_forecast
