"""Moves between states: intensities and their graduation."""
