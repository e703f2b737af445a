"""A defined-benefit plan. `steps` lists the steps of its funding, and `accounts` those of the employer's accounts."""
