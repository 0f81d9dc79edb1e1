"""A survey's other inputs: polygons, adults, parameters and keys."""
