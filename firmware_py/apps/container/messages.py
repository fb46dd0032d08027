"""The first field of every message in the container mission."""

READING = 0  # rate, sample count, hundredths of a degree
ALARM = 1  # raised or cleared, hundredths of a degree
ROUND = 2  # round number, then a negotiation message or nothing
