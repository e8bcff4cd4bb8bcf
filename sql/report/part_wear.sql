-- One row a part shown in detail and indicator that its forecast follows.
-- Reads: detailed, wiener_fits.
select life_id, indicator, trend, exponent, level, threshold, drift, measurement_noise, status
from wiener_fits
semi join detailed using (life_id)
where used
