"""P0 by each estimator, with its errors."""
