package entry

// HLAMethod is the gRPC call that carries one connection of an HLA federate from the command that started
// it to the daemon. Its messages are BytesValues. The caller's first has an [HLA] as JSON, and the rest have
// the connection's bytes. An empty one from the daemon says that the federate has reached the run's end.
const HLAMethod = "/fedsim.internal.Scenario/HLA"

// HLA is what the daemon is told of an HLA federate, whose program knows nothing of scenarios.
type HLA struct {
	*Entry
	// Federation is the daemon's, whatever the program calls its own.
	Federation string `json:"federation"`
	// All names the scenario's HLA federates.
	All []string `json:"all"`
	// HoldsTime keeps time at 0 until it first asks to advance.
	HoldsTime bool `json:"holds_time,omitempty"`
	Placed    bool `json:"placed,omitempty"`
	// Overheard says that some federate has no node, and so gets what it publishes directly.
	Overheard bool `json:"overheard,omitempty"`
	// Across has the other placed federates, if it is placed.
	Across []Placed `json:"across,omitempty"`
}

// Placed is a federate at a node.
type Placed struct {
	Name string `json:"name"`
	HLA  bool   `json:"hla,omitempty"`
	// Topics has the patterns of those that cross the network to it.
	Topics []string `json:"topics,omitempty"`
}
