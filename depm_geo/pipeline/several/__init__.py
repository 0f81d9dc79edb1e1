"""The steps that only a table of several surveys has, and their seasons."""
