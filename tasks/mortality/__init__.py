"""The named mortality bases, and the evidence for choosing among them."""

from tasks.mortality.naming import basis_named

__all__ = ["basis_named"]
