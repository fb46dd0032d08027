"""Results as people read them: terminal, CSV and HTML."""
