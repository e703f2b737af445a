"""Annuities in payment: the reserve and its risks."""
