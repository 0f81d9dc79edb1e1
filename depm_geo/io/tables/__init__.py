"""Any table, from any kind of file."""
