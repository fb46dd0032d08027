"""What runs under a user's own application, and gives it timers, messages and a log."""
