package result

// LoadMapFile has a network's LoadMap.
const LoadMapFile = "load-map.json"

// What the points of a LoadMap stand for.
const (
	ByNode    = "node"
	ByRouter  = "router" // with the nodes that have only a link to it
	ByCluster = "cluster"
)

// What the coordinates of a LoadMap are.
const (
	InDegrees = "degrees"
	OnPlane   = "plane"
)

// Bounds on a LoadMap.
const (
	MaxPoints    = 1200 // unless there are more federates, which never share a point
	MaxEdges     = 5000
	MaxListed    = 20
	MaxIncidents = 200
)

// LoadMap is a bounded picture of a network, its partition and its load.
type LoadMap struct {
	By string `json:"by"`
	// Busiest and MostDrops are in falling order, and the same however the run was split.
	Busiest   []LinkLoad `json:"busiest_links"`
	MostDrops []LinkLoad `json:"most_drops"`
	Points    []Point    `json:"points"`
	Edges     []Edge     `json:"edges"`
	// EdgesOmitted counts those beyond MaxEdges, which carried the least.
	EdgesOmitted int `json:"edges_omitted"`

	// These are like MostDrops, but absent if they are empty.
	MostPaused []LinkLoad `json:"most_paused,omitempty"`
	MostMarks  []LinkLoad `json:"most_marks,omitempty"`
	MostTrims  []LinkLoad `json:"most_trims,omitempty"`
	// Tiers is absent unless the network is layered.
	Tiers *TierMap `json:"tiers,omitempty"`
	// Coordinates is absent unless some points have them.
	Coordinates string `json:"coordinates,omitempty"`
	// Incidents are in the order of their times. IncidentsOmitted counts those after the first MaxIncidents.
	Incidents        []Incident `json:"incidents,omitempty"`
	IncidentsOmitted int        `json:"incidents_omitted,omitempty"`
}

// The kinds of Incident.
const (
	Failure = "failure"
	Change  = "change"
)

// Incident is something that the scenario does to the network during the run.
type Incident struct {
	Kind string `json:"kind"`
	// What says in words which link or node it befalls, and how.
	What  string  `json:"what"`
	Start float64 `json:"start_seconds"`
	// End is absent if it lasts beyond the run.
	End *float64 `json:"end_seconds,omitempty"`
}

// LinkLoad is one direction of a link.
type LinkLoad struct {
	From      string `json:"from"`
	To        string `json:"to"`
	Link      int    `json:"link"`
	Bandwidth int64  `json:"bits_per_second"`
	Load
}

// Load is what some directions of links were given.
type Load struct {
	Bytes uint64 `json:"bytes"`
	Drops uint64 `json:"drops"`
	// Utilization is the share of the simulated time for which the busiest of them was sending.
	Utilization float64 `json:"utilization"`
	// Paused is the share for which the most paused of them was.
	Paused float64 `json:"paused,omitempty"`
	Marks  uint64  `json:"marks,omitempty"`
	Trims  uint64  `json:"trims,omitempty"`
}

// Add counts in more directions.
func (l *Load) Add(other Load) {
	l.Bytes, l.Drops, l.Utilization = l.Bytes+other.Bytes, l.Drops+other.Drops, max(l.Utilization, other.Utilization)
	l.Paused, l.Marks, l.Trims = max(l.Paused, other.Paused), l.Marks+other.Marks, l.Trims+other.Trims
}

// Point is a node, or one or more clusters of one federate, with the load of the links that leave its nodes.
type Point struct {
	// Name is that of its first node.
	Name  string `json:"name"`
	Nodes int    `json:"nodes"`
	Rank  int    `json:"rank"`
	// At is its longitude and latitude, or its x and y. That of a cluster is the mean of its nodes'.
	At *[2]float64 `json:"at,omitempty"`
	// Failed says that a link between two of its nodes was down at some time.
	Failed bool `json:"failed,omitempty"`
	Load
}

// Edge is all links between two points, in both directions. A is below B.
type Edge struct {
	A int `json:"a"`
	B int `json:"b"`
	// Failed says that one of the links was down at some time.
	Failed bool `json:"failed,omitempty"`
	Load
}
