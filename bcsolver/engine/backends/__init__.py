"""The searches behind one protocol: the native one, and branch and cut on a MIP solver."""
