"""The simulated example survey."""
