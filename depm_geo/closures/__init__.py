"""Judging closures, and searching for new ones."""
