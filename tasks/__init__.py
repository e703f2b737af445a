"""The steps of a yearly run, and the machinery that plans, performs and records them.

`models/` and `readers/` hold the steps. Start with `step.py`, then `planning.py`, `execution.py` and `closing.py`.
"""
