"""Simulated egg fields and surveys, whose truth is known."""
