"""From the bytes of the user's files to validated tables."""
