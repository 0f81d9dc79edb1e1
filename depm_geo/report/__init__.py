"""Maps, from a finished result."""
