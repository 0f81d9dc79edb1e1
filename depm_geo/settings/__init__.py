"""Declaring, parsing and loading settings."""
