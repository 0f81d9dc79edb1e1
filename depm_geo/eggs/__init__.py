"""Eggs: density, ages, cohorts and daily production. Pure: arrays and frames in and out."""
