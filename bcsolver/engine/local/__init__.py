"""Work on one spot of a large network at a time: better trees region by region, and gaps closed part by part."""
