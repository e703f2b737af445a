"""Life tables, and the models that project them."""
