"""The plan in the employer's accounts."""
