"""The unit dynamic programme on the new state transition diagram (NSTD), compiled."""
