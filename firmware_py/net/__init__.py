"""From messages to frames and back."""
