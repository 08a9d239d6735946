"""What is held to exact arithmetic, apart from the engine: the check of a tree, the tolerance, and proofs."""
