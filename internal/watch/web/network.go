package web

import (
	"cmp"
	"maps"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/netview"
	"github.com/fedsim-rti/fedsim/internal/text"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// networkTotals adds up the ranks' latest reports. Delivered is in bits a simulated second.
type networkTotals struct {
	// Surveyed is the mean of the reports' simulated times.
	Surveyed  float64 `json:"surveyed"`
	Completed uint64  `json:"completed"`
	Dropped   uint64  `json:"dropped"`
	Delivered float64 `json:"delivered"`
}

// network is a simulated network, as its ranks last saw it.
type network struct {
	networkTotals
	Flows uint64 `json:"flows"`
	// From and Until span the simulated times that the ranks' loads are over.
	From  float64 `json:"from"`
	Until float64 `json:"until"`
	// Directions counts those of links in each band of load.
	Directions [netview.Bands]uint64 `json:"directions"`
	// Unseen counts the ranks that don't look at their links.
	Unseen  int         `json:"unseen"`
	Busiest []busyLink  `json:"busiest"`
	Map     *networkMap `json:"map"`
}

type busyLink struct {
	Name        string  `json:"name"`
	Utilization float64 `json:"utilization"`
	Band        int     `json:"band"`
	Drops       uint64  `json:"drops"`
}

type networkMap struct {
	Width  uint32     `json:"width"`
	Height uint32     `json:"height"`
	Points []mapPoint `json:"points"`
	// Lines has the two points of each, by band of load. Down has those with a link that is down.
	Lines [netview.Bands][][2]uint32 `json:"lines"`
	Down  [][2]uint32                `json:"down"`
}

type mapPoint struct {
	Name   string     `json:"name"`
	Nodes  uint32     `json:"nodes"`
	Circle [3]float32 `json:"circle"` // x, y and radius
	Band   int        `json:"band"`   // of its busiest link
	Label  string     `json:"label,omitempty"`
	At     []float32  `json:"at,omitempty"` // the label's x, y and length
	Leader []float32  `json:"leader,omitempty"`
}

func totalsOf(status *pb.FederationStatus) (sum networkTotals) {
	var ranks float64
	for _, m := range status.GetFederates() {
		if n := m.GetNetwork(); n != nil {
			ranks++
			sum.Surveyed += (seconds(n.GetTimeNs()) - sum.Surveyed) / ranks
			sum.Completed, sum.Dropped = sum.Completed+n.GetFlowsCompleted(), sum.Dropped+n.GetPacketsDropped()
			sum.Delivered += n.GetDeliveredBitsPerSecond()
		}
	}
	return sum
}

// networkOf is nil unless some federate has reported on a network.
func networkOf(status *pb.FederationStatus) *network {
	if !slices.ContainsFunc(status.GetFederates(), func(m *pb.FederateStatus) bool { return m.GetNetwork() != nil }) {
		return nil
	}
	n := &network{networkTotals: totalsOf(status), Busiest: []busyLink{}, Map: mapOf(status)}
	for _, m := range status.GetFederates() {
		own := m.GetNetwork()
		switch n.Flows = max(n.Flows, own.GetFlows()); {
		case own == nil:
		case len(own.GetDirections()) == 0:
			n.Unseen++
		case n.Until == 0:
			n.From, n.Until = seconds(own.GetLoadsFromNs()), seconds(own.GetLoadsUntilNs())
		default:
			n.From, n.Until = min(n.From, seconds(own.GetLoadsFromNs())), max(n.Until, seconds(own.GetLoadsUntilNs()))
		}
		for band, count := range own.GetDirections() {
			n.Directions[band] += count
		}
		for _, l := range own.GetBusiest() {
			n.Busiest = append(n.Busiest, busyLink{text.Printable(l.GetFrom() + " → " + l.GetTo()), l.GetUtilization(), netview.Band(l.GetUtilization()), l.GetDrops()})
		}
	}
	slices.SortStableFunc(n.Busiest, func(a, b busyLink) int { return cmp.Compare(b.Utilization, a.Utilization) })
	n.Busiest = n.Busiest[:min(len(n.Busiest), netview.MaxBusiest)]
	return n
}

func mapOf(status *pb.FederationStatus) *networkMap {
	given := status.GetNetworkMap()
	if given == nil {
		return nil
	}
	m := &networkMap{Width: given.GetWidth(), Height: given.GetHeight(), Points: []mapPoint{}}
	for _, p := range given.GetPoints() {
		point := mapPoint{Name: text.Printable(p.GetName()), Nodes: p.GetNodes(), Circle: [3]float32{p.GetX(), p.GetY(), p.GetRadius()}}
		if p.GetLabel() != "" {
			point.Label, point.At, point.Leader = text.Printable(p.GetLabel()), []float32{p.GetLabelX(), p.GetLabelY(), p.GetLabelLength()}, p.GetLeader()
		}
		m.Points = append(m.Points, point)
	}
	bands := map[[2]uint32]int{}
	for _, line := range given.GetLines() {
		a, b, _ := netview.Unpack(line)
		bands[[2]uint32{a, b}] = 0
	}
	for _, f := range status.GetFederates() {
		for _, line := range f.GetNetwork().GetLoaded() {
			a, b, percent := netview.Unpack(line)
			band := netview.Band((float64(percent) + 0.5) / 100)
			if was, drawn := bands[[2]uint32{a, b}]; drawn {
				bands[[2]uint32{a, b}] = max(was, band)
			}
			if int(max(a, b)) < len(m.Points) {
				m.Points[a].Band, m.Points[b].Band = max(m.Points[a].Band, band), max(m.Points[b].Band, band)
			}
		}
		for _, line := range f.GetNetwork().GetDown() {
			if a, b, _ := netview.Unpack(line); int(max(a, b)) < len(m.Points) && len(m.Down) < netview.MaxLines {
				m.Down = append(m.Down, [2]uint32{a, b})
			}
		}
	}
	for _, ends := range slices.SortedFunc(maps.Keys(bands), func(a, b [2]uint32) int { return slices.Compare(a[:], b[:]) }) {
		m.Lines[bands[ends]] = append(m.Lines[bands[ends]], ends)
	}
	return m
}
