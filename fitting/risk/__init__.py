"""Near-term risk: a class's forecasts, replayed on its own past and corrected by what else its logs foretell."""
