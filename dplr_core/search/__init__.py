"""A compiled search over whole commitments, on a model in which the periods are dispatched apart."""
