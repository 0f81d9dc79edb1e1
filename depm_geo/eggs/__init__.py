"""Eggs: from counts to densities. Pure: arrays and frames in, arrays and frames out."""
