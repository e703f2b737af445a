"""A pension fund between full valuations. Dates are decimal years."""
