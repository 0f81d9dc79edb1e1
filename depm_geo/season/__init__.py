"""From surveys to a season: annual eggs, closures in time, and change between surveys."""
