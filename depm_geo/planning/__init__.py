"""An add-on: `simulate` and `design`, which try estimators and station layouts before a survey."""
