"""The steps of the equalisation reserve, a module for each of its models."""
