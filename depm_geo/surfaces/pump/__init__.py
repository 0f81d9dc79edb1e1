"""An underway egg pump: its calibration by the nets, its map, and the sign that one is needed."""
