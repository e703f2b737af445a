"""The pooled part of a contribution."""
