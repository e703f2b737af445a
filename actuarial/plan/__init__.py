"""Defined-benefit plans: from a census and a basis to present values, cost methods, funding and accounts."""
