"""Annuities in payment: their values and their risks."""
