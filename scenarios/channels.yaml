# Four nodes choose radio channels. docs/problems.md explains the format.
motekit_format: 1
name: channels
objective: min

domains:
  channel: {values: [11, 15, 20, 25]}

variables:
  door: {domain: channel}
  floor: {domain: channel}
  roof: {domain: channel}
  cooler: {domain: channel}

constraints:
  door_floor:                  # near channels interfere
    type: intention
    function: max(0, 10 - abs(door - floor))
  door_roof:
    type: intention
    function: max(0, 10 - abs(door - roof))
  all_differ:                  # a hard constraint on three variables
    type: intention
    function: 0 if len({floor, roof, cooler}) == 3 else inf
  compressor_noise:            # only the cooler's node knows this one
    type: extensional
    owner: cooler
    variables: [cooler]
    default: 0
    values:
      6: 11 | 15

agents:                        # positions in metres, used by radio nets
  door_node: {x: 12, y: 1}
  floor_node: {x: 6, y: 0}
  roof_node: {x: 6, y: 2}
  cooler_node: {x: 0, y: 1}

distribution_hints:
  must_host:
    door_node: [door]
    floor_node: [floor]
    roof_node: [roof]
    cooler_node: [cooler]
