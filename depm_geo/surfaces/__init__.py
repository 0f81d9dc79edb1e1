"""Density surfaces, their contours and sums, and checks on them."""
