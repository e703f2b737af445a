"""Audits that calculate: they do a version's steps again from the record alone, and publish nothing."""
