"""Egg fields that could have given the tows, and repeat surveys of them."""
