"""Annuities in payment."""
