"""The first field of every message in the container mission. 2 is `rounds.ROUND`."""

READING = 0  # rate, sample count, hundredths of a degree
ALARM = 1  # raised or cleared, hundredths of a degree
