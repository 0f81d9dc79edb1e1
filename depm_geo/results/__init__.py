"""What the commands return, and the writing of it."""
