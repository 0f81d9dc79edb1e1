"""Writing tables, layers and a results folder."""
