"""The settings and tables of a defined-benefit plan."""
