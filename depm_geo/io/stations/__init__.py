"""What the columns of the station table mean."""
