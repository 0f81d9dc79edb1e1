"""The chain of steps for a survey and a series. Start at `flow.py`."""
