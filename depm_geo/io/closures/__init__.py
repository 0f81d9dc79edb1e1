"""Reading closures, and the fishing that they would displace."""
