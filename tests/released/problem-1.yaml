motekit_format: 1
name: released
objective: min
domains:
  band: {values: [low, high]}
variables:
  left: {domain: band}
  middle: {domain: band}
  right: {domain: band}
constraints:
  apart: {type: extensional, variables: [left, middle], default: 0, values: {.inf: low low | high high}}
  shy: {type: intention, owner: right, function: 3 if right == middle else 0}
  wish: {type: intention, function: 2 if middle == 'high' else 0.5}
agents:
  a: {x: 0, y: 0, z: 1}
  b: {x: 5, y: 0, z: 1}
  c: {x: 10, y: 0, z: 1}
distribution_hints:
  must_host: {a: [left], b: [middle], c: [right]}
