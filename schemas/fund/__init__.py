"""A pension fund between full valuations."""
