"""Transitions between states."""
