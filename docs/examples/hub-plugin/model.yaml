partitions:
  layer: {thickness: 100}
cell_types:
  neuron: {spatial: {count: 500}}
  reader: {spatial: {count: 20}}
placement:
  all: {strategy: RandomPlacement, cell_types: [neuron, reader], partitions: [layer]}
connectivity:
  readout:
    strategy: AllToAll
    presynaptic: {kind: hubs, cell_types: [neuron], of: local, count: 10}
    postsynaptic: {cell_types: [reader]}
  local:
    strategy: DistanceBased
    presynaptic: {cell_types: [neuron]}
    postsynaptic: {cell_types: [neuron]}
after_connectivity:
  cap: {strategy: CapInputs, of: local, most: 15}
