"""An add-on: `status`, which gives mortality, spawning potential and risk from the ages of the catch."""
