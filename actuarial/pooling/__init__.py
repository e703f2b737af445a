"""The share of a contribution that a partly funded scheme must pay into its pool.

Every array by age runs from 0 to the oldest age, so that an index is an attained age.
"""
