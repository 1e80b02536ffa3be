"""Our own models, which may improve. Each takes Observed, and opens with its equations."""
