"""An add-on: `status`, for mortality, spawning potential and risk from the ages of the catch."""
