"""Work on one block of a large network at a time: better trees region by region, and gaps closed part by part."""
