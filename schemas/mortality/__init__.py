"""Mortality statistics and bases."""
