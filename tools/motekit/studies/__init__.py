"""Many runs at once: `compare` and `sweep` build a grid of trials, and share one runner."""
