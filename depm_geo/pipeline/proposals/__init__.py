"""The flow of `depm-geo closures`."""
