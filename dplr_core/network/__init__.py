"""The DC network: shift factors, outage factors and the screening of limits."""
