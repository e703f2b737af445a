"""The settings and tables of the equalisation reserve, a module for each of its models."""

from schemas.equalisation.insurers import Insurers

__all__ = ["Insurers"]
