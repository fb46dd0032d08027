"""A fleet of boards as the user describes it: manifest, secrets and mission."""

# Keys of a fleet file that `hil` takes as options. Here, so that pytest can load them cheaply.
NETWORK_KEYS = ("broker", "listen", "mqtt_user", "ca_file", "wifi_ssid")
