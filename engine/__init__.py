"""What a step is, and how steps are planned, done and audited. It knows no model: it is handed their catalogue.

Start with `step.py`, then `planning.py`, `execution.py` and `closing.py`.
"""
