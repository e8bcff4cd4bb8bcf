"""Models of parts that are repaired or serviced and stay in place."""
