"""The step that takes in an underway pump, and the table that sets it beside the nets."""
