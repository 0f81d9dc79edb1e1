"""A series of surveys as an index for a stock assessment."""
