"""Adult parameters and the biomass equation. Pure, and free of geometry."""
