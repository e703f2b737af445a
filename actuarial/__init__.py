"""The mathematics, as plain functions of arrays and frames. Nothing here knows of files, settings or Prefect."""
