"""Where a survey is: its projection, outline, cells and regions."""
