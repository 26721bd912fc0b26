package topology

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// origin is where a link's speed or delay came from.
type origin uint8

const (
	byDefault origin = iota
	given
	derived // a speed from text, or a delay from coordinates
	byLength
	origins
)

// Edge is a link as a file describes it.
type Edge struct {
	from, to     uint32
	link         Defaults
	speed, delay origin
	weight       float64    // for routing, or 0
	own, fixed   SettingSet // what the file gives, and what it may not change
}

// Set gives the edge a value for one of the [Settings], unless that is overridden.
func (e *Edge) Set(setting int, value int64) {
	if e.fixed.Has(setting) {
		return
	}
	e.own |= 1 << setting
	Settings[setting].Set(&e.link, value)
	switch setting {
	case settingBandwidth:
		e.speed = given
	case settingDelay:
		e.delay = given
	}
}

// Check refuses settings that contradict each other.
func (e *Edge) Check() error { return e.link.Check() }

// Draft collects the nodes and links of a file, fills in what they lack, and counts what it did.
type Draft struct {
	name    string
	options Options
	usual   Defaults // with the overrides
	ids     nameList
	labels  map[uint32]string
	places  map[uint32]location
	network Network

	drawn          map[uint32][2]float64 // places that serve only for pictures
	drawnInDegrees bool

	unpaired                map[[2]uint32][]int // the links that still await an arc from the first node to the second
	speeds, delays          [origins]int
	loops, uneven, unmarked int
	unheeded                SettingSet // given for a link whose discipline has no use for them
	paired                  int        // arcs that joined their opposite
	doubts

	bareUnits []string // by setting
	// These are what a format says of itself.
	lenient          bool // its numbers often have no unit, so those get a note and not an error
	marksHosts       bool // the types of its nodes always count
	hasParallelLinks bool // they are usual in it, and may be written from either end
}

// NewDraft starts a network that notes and errors call name.
func NewDraft(name string, options Options) *Draft {
	bareUnits := make([]string, len(Settings))
	for i, setting := range Settings {
		bareUnits[i] = options.Units[setting.Name]
	}
	return &Draft{
		bareUnits: bareUnits,
		name:      name, options: options, usual: options.Override.Apply(options.Defaults), network: Network{hostSpeeds: map[uint32]int64{}},
		labels: map[uint32]string{}, places: map[uint32]location{}, drawn: map[uint32][2]float64{}, unpaired: map[[2]uint32][]int{},
	}
}

// Node returns the node that has an id, and adds it if there is none.
func (d *Draft) Node(id string) uint32 { return d.ids.add(table.Tidy(id)) }

// Declare adds a node, whose id must be new.
func (d *Draft) Declare(id string) (uint32, error) {
	count := len(d.ids.names)
	switch node := d.Node(id); {
	case d.ids.names[node] == "":
		return 0, errors.New("a node has no name or id: give it one")
	case int(node) < count:
		return 0, fmt.Errorf("there is a node %.60q already: rename or remove one of the two", id)
	default:
		return node, nil
	}
}

// Declared returns the node that has an id.
func (d *Draft) Declared(id string) (uint32, error) {
	node, ok := d.ids.Node(table.Tidy(id))
	if !ok {
		return 0, fmt.Errorf("a link ends at %.60q, which is not among the nodes: add the node, or correct the link", id)
	}
	return node, nil
}

// Locate puts a node on the earth. It must come before the node's links.
func (d *Draft) Locate(node uint32, latitude, longitude float64) {
	d.places[node] = location{latitude, longitude}
}

// MarkHost adds a node to [Network.Hosts].
func (d *Draft) MarkHost(node uint32) { d.network.Hosts = append(d.network.Hosts, node) }

// Edge returns an edge that has nothing but defaults and overrides.
func (d *Draft) Edge(from, to uint32) Edge {
	e := Edge{from: from, to: to, link: d.usual, fixed: d.options.Override.Settings}
	if e.fixed.Has(settingBandwidth) {
		e.speed = given
	}
	if e.fixed.Has(settingDelay) {
		e.delay = given
	}
	return e
}

// Add adds a duplex link, unless it is a self loop.
func (d *Draft) Add(e Edge) {
	if e.from == e.to {
		d.loops++
		return
	}
	d.locateDelay(&e)
	d.speeds[e.speed]++
	d.delays[e.delay]++
	d.countUses(&e)
	if d.network.join(e.from, e.to, e.link); e.weight != 0 {
		d.network.SetWeight(len(d.network.Links)-1, e.weight)
	}
}

func (d *Draft) countUses(e *Edge) {
	unheeded := e.own &^ heededUnder[e.link.Policy.Discipline]
	if e.link.Policy.Discipline == netsim.DisciplineDropTail {
		if unheeded &^= 1 << settingThreshold; e.link.Policy.Threshold != d.usual.Policy.Threshold {
			d.unmarked++
		}
	}
	d.unheeded |= unheeded
	own := e.own | e.fixed
	if e.speed == derived {
		own |= 1 << settingBandwidth
	}
	if e.delay == derived || e.delay == byLength {
		own |= 1 << settingDelay
	}
	d.network.Uses.add(e.link, own)
}

func (d *Draft) locateDelay(e *Edge) {
	from, known := d.places[e.from]
	if to, both := d.places[e.to]; known && both && e.delay == byDefault {
		e.link.Delay, e.delay = max(fibreDelay(from.kilometres(to)), d.options.MinDelay), derived
	}
}

// addArc adds one direction of a link. Two opposite arcs are one link, with the first one's values.
func (d *Draft) addArc(e Edge) {
	from, to := e.from, e.to
	if waiting := d.unpaired[[2]uint32{from, to}]; len(waiting) > 0 {
		d.unpaired[[2]uint32{from, to}] = waiting[1:]
		d.paired++
		if d.locateDelay(&e); d.network.link(to, from, e.link) != d.network.Links[waiting[0]] {
			d.uneven++
		}
		if e.weight != d.network.Weight(waiting[0]) {
			d.network.UnevenWeights++
		}
		return
	}
	if back := [2]uint32{to, from}; from != to {
		d.unpaired[back] = append(d.unpaired[back], len(d.network.Links))
	}
	d.Add(e)
}

func (d *Draft) notef(format string, args ...any) {
	d.network.Notes = append(d.network.Notes, d.name+": "+fmt.Sprintf(format, args...))
}

// Finish returns the network, with notes on how it was completed.
func (d *Draft) Finish() (*Network, error) {
	defaults := d.options.Defaults
	d.noteFilled("delays", d.delays, [origins]string{
		byDefault: "with the default, " + formatTime(defaults.Delay),
		derived:   "from coordinates, at two thirds of the speed of light",
		byLength:  "from lengths, at " + formatTime(d.options.UnitDelay) + " a unit",
	})
	d.noteFilled("speeds", d.speeds, [origins]string{
		byDefault: "with the default, " + units.Rate.Format(defaults.Bandwidth),
		derived:   "from text such as OC-192",
	})
	d.noteDoubts()
	return d.seal()
}

func formatTime(t time.Duration) string { return units.Time.Format(int64(t)) }

func (d *Draft) noteFilled(what string, counts [origins]int, ways [origins]string) {
	var parts []string
	for _, way := range []origin{derived, byLength, byDefault} {
		if counts[way] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[way], ways[way]))
		}
	}
	if links := len(d.network.Links); len(parts) > 0 {
		d.notef("%d of %d %s filled in: %s", links-counts[given], links, what, strings.Join(parts, "; "))
	}
}

func (d *Draft) seal() (*Network, error) {
	d.network.Nodes = len(d.ids.names)
	switch {
	case len(d.network.Links) > 0, d.network.loops != nil && d.options.AttachesHosts:
	case d.network.loops != nil:
		return nil, fmt.Errorf("%s:1: %w", d.name, ErrNeedsHosts)
	default:
		return nil, fmt.Errorf("%s:1: there are no links between different nodes: add some", d.name)
	}
	if err := CheckSize(d.network.Nodes, len(d.network.Links)); err != nil {
		return nil, fmt.Errorf("%s:1: %w", d.name, err)
	}
	d.network.Names, d.network.Places = d.names(), d.placesToDraw()
	d.noteCaseTwins()
	slices.Sort(d.network.Hosts)
	if d.loops > 0 {
		d.notef("self loops dropped: %d", d.loops)
	}
	d.noteOpposites()
	if d.uneven > 0 {
		d.notef("links whose two directions differ, and which take the values of the first: %d", d.uneven)
	}
	if d.unmarked > 0 {
		d.notef("drop-tail links, whose threshold has no effect without a discipline: %d", d.unmarked)
	}
	if d.unheeded != 0 {
		d.notef("settings that some links give, but that have no effect under their discipline: %v", d.unheeded)
	}
	sizes := map[uint32]int{}
	for _, component := range d.network.Components() {
		sizes[component]++
	}
	if len(sizes) > 1 {
		d.notef("the network is in %d parts with no path between them; the largest has %d of %d nodes",
			len(sizes), slices.Max(slices.Collect(maps.Values(sizes))), d.network.Nodes)
	}
	network := d.network // a copy, so that the rest of the draft can be collected
	return &network, nil
}
