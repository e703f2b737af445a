"""What every table and setting must look like. One module a model; importing the package itself costs nothing."""
