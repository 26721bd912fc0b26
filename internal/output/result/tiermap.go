package result

// The tiers of a TierMap. Hosts are tier 0, and the switches above them count from 1.
const (
	ServerTier = -1 // switches that join only hosts
	TopTier    = 4
)

// Bounds on the points of one tier, and on all edges.
const (
	MaxHostPoints   = 128
	MaxSwitchPoints = 32
	MaxTierEdges    = MaxSwitchPoints * (2*MaxHostPoints + (TopTier-1)*MaxSwitchPoints)
)

// TierMap is a bounded picture of a layered network, such as a Clos. It is the same however the run was split.
type TierMap struct {
	// Points are by tier, and within one in the order in which to draw them.
	Points []TierPoint `json:"points"`
	Edges  []TierEdge  `json:"edges"`
	// Failed has the ends of the first MaxListed links that were down at some time.
	Failed [][2]string `json:"failed_links,omitempty"`
}

// TierPoint is one or more nodes of a tier, named after the first.
type TierPoint struct {
	Name  string `json:"name"`
	Nodes int    `json:"nodes"`
	Tier  int    `json:"tier"`
}

// TierEdge is all links between two points of neighbouring tiers.
type TierEdge struct {
	Lower     int     `json:"lower"`
	Upper     int     `json:"upper"`
	Links     int     `json:"links"`
	Failed    int     `json:"failed,omitempty"`
	Bandwidth float64 `json:"bits_per_second"` // of all together
	Up        Load    `json:"up"`
	Down      Load    `json:"down"`
	// ExtraDown is how much more than Bandwidth they have downwards, where links change in one direction. It may be negative.
	ExtraDown float64 `json:"extra_down_bits_per_second,omitempty"`
}
