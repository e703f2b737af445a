"""The value of the assets, and how well they match the liabilities."""
