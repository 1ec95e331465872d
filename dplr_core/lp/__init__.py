"""Linear and mixed-integer programmes: the one place that builds them and talks to HiGHS."""
