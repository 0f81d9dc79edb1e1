"""The command `check`: what is wrong with the input, and the settings to try next."""
