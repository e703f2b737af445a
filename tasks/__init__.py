"""The steps, and nothing else: `ingest/` reads the inputs, and each other folder is a model."""
