"""Battery nodes in a place: where they stand, who hears whom, and what befalls them."""
