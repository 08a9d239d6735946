"""Map layers: read them, build a network from them, and write a plan as one. Most of this needs the extra `maps`."""
