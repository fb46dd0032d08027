"""A sensor channel: a named quantity with a unit, and how a board measures it."""

from typing import Annotated

from pydantic import Field

from motekit.files.settings import Section

Pin = Annotated[int, Field(ge=0, le=255)]
I2cAddress = Annotated[int, Field(ge=0x08, le=0x77)]


class SensorWiring(Section):
    """How a board reads a channel. A fleet file can set these again, for all boards or for one."""

    sensor: str | None = None  # a built-in driver, or the user's own .py file
    quantity: str | None = None  # by default the one with the channel's name, or else the first
    pin: Pin | None = None
    sda_pin: Pin | None = None
    scl_pin: Pin | None = None
    i2c_address: I2cAddress | None = None
    scale: float = 1.0  # a reading is the driver's figure times this, plus `offset`
    offset: float = 0.0


class Channel(SensorWiring):
    unit: str = Field(default="", max_length=20)
