"""Day after day: the chain of days, and the flows, schedule and alerts that run it."""
