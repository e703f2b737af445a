"""The assets that back a liability: their values, their returns, and how well they match it."""
