package web

import (
	"cmp"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/stall"
	"github.com/fedsim-rti/fedsim/internal/text"
	"github.com/fedsim-rti/fedsim/internal/watch/status"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	// nobody stands where the index of a federate would: for none, or as a channel's receiver for all.
	nobody = -1
	// smoothing is how many samples a rate spans, since reports don't arrive in step with them.
	smoothing = 3
)

// view is what the page's script is sent. Times are in seconds, and all text is printable.
type view struct {
	Federations []entry `json:"federations"`
	Shown       *detail `json:"shown"`
	// Last says that the process is about to exit.
	Last bool `json:"last"`
}

type entry struct {
	Key   string `json:"key"`
	Name  string `json:"name"`
	State string `json:"state"`
}

type detail struct {
	entry
	Headline  string     `json:"headline"`
	Heading   string     `json:"heading"` // of what is wrong, if anything is
	Lines     []string   `json:"lines"`
	Age       float64    `json:"age"`
	End       float64    `json:"end"`
	Unit      string     `json:"unit"`
	Federates []federate `json:"federates"`
	Chain     []int      `json:"chain"` // of a stall; or only the federate whose loss was a failure
	Channels  []channel  `json:"channels"`
	Omitted   uint32     `json:"omitted"`
	History   []point    `json:"history"`
	Network   *network   `json:"network"`
}

type federate struct {
	Name     string   `json:"name"`
	Endpoint string   `json:"endpoint"`
	Time     *float64 `json:"time"`
	Activity string   `json:"activity"`
	Doing    string   `json:"doing"`
	WaitsFor int      `json:"waitsFor"`
	// Shares are of busy, disk and waiting time, and absent if nothing is known.
	Shares []float64 `json:"shares"`
}

type channel struct {
	From      int     `json:"from"`
	To        int     `json:"to"`
	Lookahead float64 `json:"lookahead"`
}

// point has the slowest clock, and rates in a second of wall time.
type point struct {
	Age    float64 `json:"age"`
	Clock  float64 `json:"clock"`
	Work   float64 `json:"work"`
	Events float64 `json:"events"`
	Nulls  float64 `json:"nulls"`
	Rounds float64 `json:"rounds"`
	networkTotals
}

// newView describes the track with a key in detail or, failing that, the first that anyone has joined.
func newView(tracks []track, key string) view {
	v := view{Federations: []entry{}}
	for _, t := range tracks {
		v.Federations = append(v.Federations, t.entry())
	}
	shown := slices.IndexFunc(v.Federations, func(e entry) bool { return e.Key == key })
	if shown < 0 {
		shown = max(slices.IndexFunc(tracks, func(t track) bool { return t.status.GetRun() != 0 }), 0)
	}
	if len(tracks) > 0 {
		v.Shown = tracks[shown].detail()
	}
	return v
}

func (t track) entry() entry {
	return entry{keyOf(t.status), text.Printable(t.status.GetName()), stateOf(t.status)}
}

func stateOf(s *pb.FederationStatus) string {
	switch ending := s.GetEnding(); {
	case ending.GetFailed():
		return "failed"
	case ending.GetReason() != "":
		return "stopped"
	case ending != nil:
		return "finished"
	case s.GetStall() != nil:
		return "stalled"
	case s.GetStarted():
		return "running"
	}
	return "joining"
}

func (t track) detail() *detail {
	s, plain := t.status, status.NewFederation(t.status)
	d := &detail{
		entry: t.entry(), Headline: plain.Headline(), Age: time.Duration(s.GetAgeNs()).Seconds(), End: endOf(s).Seconds(),
		Omitted: s.GetChannelsOmitted(), History: t.history(), Lines: []string{}, Federates: []federate{}, Chain: []int{}, Channels: []channel{},
		Network: networkOf(s),
	}
	heading, lines := plain.Holdup()
	if ending := s.GetEnding(); ending != nil {
		if heading, lines = "", nil; ending.GetReason() != "" {
			heading, lines = d.State+" after "+stall.Round(time.Duration(s.GetAgeNs())).String(), []string{ending.GetReason()}
		}
	}
	d.Heading = heading
	for _, line := range lines {
		d.Lines = append(d.Lines, text.Printable(line))
	}
	index := map[string]int{"": nobody}
	for i, m := range s.GetFederates() {
		index[m.GetName()], d.Unit = i, cmp.Or(d.Unit, text.Printable(m.GetUnit()))
	}
	d.addFederates(t, plain, index)
	chain := s.GetStall().GetChain()
	if s.GetEnding() != nil {
		chain = []string{s.GetEnding().GetLost()}
	}
	for _, name := range chain {
		if i, present := index[name]; present && i != nobody && d.State != "stopped" {
			d.Chain = append(d.Chain, i)
		}
	}
	for _, c := range s.GetChannels() {
		from, sends := index[c.GetFrom()]
		if to, receives := index[c.GetTo()]; sends && receives {
			d.Channels = append(d.Channels, channel{from, to, time.Duration(c.GetLookaheadNs()).Seconds()})
		}
	}
	return d
}

func (d *detail) addFederates(t track, plain status.Federation, index map[string]int) {
	earlier := map[string]*pb.FederateStatus{}
	if len(t.recent) > 1 && t.status.GetEnding() == nil { // one that has ended shows its whole life
		for _, m := range t.recent[0] {
			earlier[m.GetName()] = m
		}
	}
	for i, m := range plain.Federates {
		waitsFor, present := index[m.WaitsFor]
		if !present {
			waitsFor = nobody
		}
		d.Federates = append(d.Federates, federate{
			text.Printable(m.Name), m.Endpoint, m.Time, m.Activity, text.Printable(m.Doing), waitsFor,
			timeFractions(earlier[m.Name], t.status.GetFederates()[i]),
		})
	}
}

func timeFractions(from, to *pb.FederateStatus) []float64 {
	parts := []int64{to.GetBusyNs() - from.GetBusyNs(), to.GetDiskNs() - from.GetDiskNs(), to.GetWaitingNs() - from.GetWaitingNs()}
	whole := float64(parts[0]) + float64(parts[1]) + float64(parts[2])
	if whole == 0 || slices.Min(parts) < 0 { // it is silent, or another has taken its name
		return nil
	}
	return []float64{float64(parts[0]) / whole, float64(parts[1]) / whole, float64(parts[2]) / whole}
}

func (t track) history() []point {
	points := []point{}
	for i, to := range t.samples {
		from := t.samples[max(i-smoothing, 0)]
		if i == 0 {
			if len(t.samples) == keptSamples {
				continue
			}
			from = sample{} // the federation's birth
		}
		rate := func(before, after uint64) float64 {
			return float64(after-min(before, after)) / (to.age - from.age).Seconds()
		}
		points = append(points, point{
			to.age.Seconds(), to.clock.Seconds(), rate(from.work, to.work), rate(from.traffic.GetEvents(), to.traffic.GetEvents()),
			rate(from.traffic.GetNulls(), to.traffic.GetNulls()), rate(from.traffic.GetRoundsAndAsks(), to.traffic.GetRoundsAndAsks()), to.network,
		})
	}
	return points
}
