"""Geometry and geostatistics. Pure: frames and arrays in, frames and dataclasses out."""
