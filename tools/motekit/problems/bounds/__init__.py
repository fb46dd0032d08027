"""What can be proved about a problem's optimum. See docs/bounds.md."""
