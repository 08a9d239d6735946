"""Writing the proof that `bcsolver.checking.certificate` checks."""
