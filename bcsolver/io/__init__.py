"""Files in and out: one module per format, and `reading` to choose among them."""
