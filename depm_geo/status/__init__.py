"""Stock status from the ages of the catch, after Fisheries Research Report 276 (2016)."""
