"""Intervals by resampling. Pure: frames and arrays in, frames and arrays out."""
