package topology

// The .topo files of htsim, which describe a Clos network by its tiers.

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/input/spelling"
	"github.com/fedsim-rti/fedsim/internal/input/textfile"
)

var startsHtsim = matches(`^(?i)(Nodes[ \t]+\d+[ \t]*(#.*)?\s+(#.*\s+)*)?(Tiers|Podsize)[ \t]+\d+[ \t]*(#.*)?\s+(#.*\s+)*(Nodes|Tiers?|Podsize)[ \t]`)

// The keys of the header, and those of a tier.
const (
	htsimNodes         = "Nodes"
	htsimTiers         = "Tiers"
	htsimPodSize       = "Podsize"
	htsimTier          = "Tier"
	htsimSpeed         = "Downlink_speed_Gbps"
	htsimLatency       = "Downlink_Latency_ns"
	htsimSwitchLatency = "Switch_Latency_ns"
	htsimRadixDown     = "Radix_Down"
	htsimRadixUp       = "Radix_Up"
	htsimBundle        = "Bundle"
	htsimRatio         = "Oversubscribed"
	htsimQueueDown     = "Queue_Down"
	htsimQueueUp       = "Queue_Up"
)

var (
	htsimHeaderKeys = []string{htsimNodes, htsimTiers, htsimPodSize, htsimTier}
	htsimTierKeys   = []string{
		htsimTier, htsimSpeed, htsimLatency, htsimSwitchLatency, htsimRadixDown, htsimRadixUp, htsimBundle, htsimRatio, htsimQueueDown, htsimQueueUp,
	}
)

// htsimSection is the header, or one tier.
type htsimSection struct {
	name   string
	line   int
	values map[string]htsimValue
}

type htsimValue struct{ number, line int }

type htsimFile struct {
	rows
	header htsimSection
	tiers  []htsimSection
}

func readHtsim(d *Draft, text string) error {
	f := &htsimFile{rows: rows{Draft: d, rest: text}}
	if clos := f.describe(); f.err == nil {
		f.build(clos)
	}
	return f.err
}

func (f *htsimFile) readSections() {
	f.header, f.tiers = htsimSection{"the header", 1, map[string]htsimValue{}}, make([]htsimSection, 3)
	section, keys := &f.header, htsimHeaderKeys
	for f.next() {
		known := slices.IndexFunc(keys, func(key string) bool { return strings.EqualFold(key, f.words[0]) })
		if known < 0 {
			f.failf("%.60q is not a key of %s: %s", f.words[0], section.name, spelling.Advice(f.words[0], keys))
			return
		}
		key := keys[known]
		if len(f.words) < 2 || len(f.words) > 2 && f.words[2][0] != '#' {
			f.failf("%.60q is not a key with one number: write %s NUMBER", f.row, key)
			return
		}
		switch number := f.count(f.words[1]); {
		case key != htsimTier && section.values[key].line != 0:
			f.failf("%s has %s already, in line %d: remove one of the two", section.name, key, section.values[key].line)
		case key != htsimTier:
			section.values[key] = htsimValue{number, f.line}
		case number >= len(f.tiers):
			f.failf("there is no tier %d: the tiers are 0, 1 and 2", number)
		default:
			if section, keys = &f.tiers[number], htsimTierKeys; section.line == 0 {
				*section = htsimSection{"tier " + strconv.Itoa(number), f.line, map[string]htsimValue{}}
			}
		}
	}
}

// blame fails at a key's line or, if it is absent, at its section's.
func (f *htsimFile) blame(s htsimSection, key, format string, args ...any) {
	f.line = max(s.line, s.values[key].line)
	f.failf(format, args...)
}

// need returns a value above 0, even after a mistake.
func (f *htsimFile) need(s htsimSection, key string) int {
	switch value, given := s.values[key]; {
	case !given && key != htsimBundle:
		f.blame(s, key, "%s has no %s: add it", s.name, key)
	case given && value.number == 0:
		f.blame(s, key, "%s is 0: it must be 1 or more", key)
	}
	return max(s.values[key].number, 1)
}

// divide returns how many times one value holds another, which must be a whole number of times.
func (f *htsimFile) divide(whole htsimSection, wholeKey string, part htsimSection, partKey string) int {
	a, b := f.need(whole, wholeKey), f.need(part, partKey)
	if a%b != 0 {
		f.blame(whole, wholeKey, "%s, %d, is not a multiple of the %s of %s, %d: correct one of the two", wholeKey, a, partKey, part.name, b)
	}
	return max(a/b, 1)
}

// describe reads the file, and checks that its numbers agree.
func (f *htsimFile) describe() (c Clos) {
	f.readSections()
	count := f.need(f.header, htsimTiers)
	if count != 2 && count != 3 {
		f.blame(f.header, htsimTiers, "htsim's networks have 2 or 3 tiers, not %d: correct it", count)
		return c
	}
	if count == 2 && f.tiers[2].line != 0 {
		f.notef("the header counts 2 tiers, so tier 2 is ignored")
	}
	f.tiers = f.tiers[:count]
	if missing := slices.IndexFunc(f.tiers, func(s htsimSection) bool { return s.line == 0 }); missing >= 0 {
		f.blame(f.header, htsimTiers, "there are %d tiers, but no line \"Tier %d\": check that the file is whole", count, missing)
	}
	leaves, spines := f.tiers[0], f.tiers[1]
	c.Pods, c.Leaves = f.divide(f.header, htsimNodes, f.header, htsimPodSize), f.divide(f.header, htsimPodSize, leaves, htsimRadixDown)
	c.Hosts, c.Spines, c.Bundle = f.need(leaves, htsimRadixDown), f.divide(leaves, htsimRadixUp, spines, htsimBundle), f.need(spines, htsimBundle)
	if f.need(leaves, htsimBundle) > 1 {
		f.blame(leaves, htsimBundle, "a host of htsim has one link, so tier 0 takes no %s: remove it", htsimBundle)
	}
	if count == 2 && c.Pods > 1 {
		f.blame(f.header, htsimPodSize, "two tiers make one pod: set %s to the number of nodes", htsimPodSize)
	}
	f.checkTier(1, c.Leaves, "switches of tier 0 in its pod")
	if count == 3 {
		c.Cores, c.CoreBundle = product(c.Spines, f.divide(spines, htsimRadixUp, f.tiers[2], htsimBundle)), f.need(f.tiers[2], htsimBundle)
		f.checkTier(2, c.Pods, "pods")
	}
	nodes, links := c.Size()
	if err := CheckSize(nodes, links); err != nil {
		f.blame(f.header, htsimNodes, "%w", err)
	} else if err := textfile.Fits(int64(nodes)*nodeBytes + int64(links)*setupLinkBytes); err != nil {
		f.blame(f.header, htsimNodes, "so large a network %w", err)
	}
	return c
}

// checkTier checks the links between a tier and the one below it.
func (f *htsimFile) checkTier(tier, below int, what string) {
	upper, lower := f.tiers[tier], f.tiers[tier-1]
	if radix, bundle := f.need(upper, htsimRadixDown), f.need(upper, htsimBundle); radix != product(below, bundle) {
		f.blame(upper, htsimRadixDown, "%s is %d, but a switch of tier %d has a %s of %d to each of %d %s: correct one of these",
			htsimRadixDown, radix, tier, htsimBundle, bundle, below, what)
	}
	down, up := product(f.need(lower, htsimRadixDown), f.need(lower, htsimSpeed)), product(f.need(lower, htsimRadixUp), f.need(upper, htsimSpeed))
	if ratio, given := lower.values[htsimRatio]; given && product(ratio.number, up) != down {
		f.blame(lower, htsimRatio, "%s is %d, but a switch of tier %d has %d Gbit/s down and %d Gbit/s up: correct it, or the radixes",
			htsimRatio, ratio.number, tier-1, down, up)
	}
}

func (f *htsimFile) build(c Clos) {
	edges := make([]Edge, len(f.tiers))
	for tier := range edges {
		edges[tier] = f.downlink(tier)
	}
	if slices.ContainsFunc(f.tiers, func(s htsimSection) bool { return s.values[htsimSwitchLatency].number > 0 }) {
		f.notef("half of each switch's latency is added to the delay of each of its links")
	}
	if f.err != nil {
		return
	}
	names := c.roles()
	nodes, _ := c.Size()
	for node := range uint32(nodes) {
		f.Node(names.Name(node))
	}
	f.network.Hosts, f.network.Clos = names[0].nodes(), true
	c.eachLink(func(lower, upper uint32, tier int) {
		edge := edges[tier]
		edge.from, edge.to = lower, upper
		f.Add(edge)
	})
}

// downlink is the link below a tier, without its ends.
func (f *htsimFile) downlink(tier int) Edge {
	edge, upper, lower := f.Edge(0, 0), f.tiers[tier], htsimSection{}
	if tier > 0 {
		lower = f.tiers[tier-1]
	}
	set := func(setting int, s htsimSection, key, unit string) {
		number := f.need(s, key)
		f.line = s.values[key].line
		f.set(&edge, setting, strconv.Itoa(number)+unit, "")
	}
	set(settingBandwidth, upper, htsimSpeed, "Gbps")
	set(settingDelay, upper, htsimLatency, "ns")
	// A path through a switch takes two of its links, so tiers can differ though the model has one latency for all.
	edge.link.Delay += time.Duration(upper.values[htsimSwitchLatency].number+lower.values[htsimSwitchLatency].number+1) / 2
	edge.link.Delay = min(edge.link.Delay, time.Duration(Delays.Max))
	down, up := upper.values[htsimQueueDown].number, lower.values[htsimQueueUp].number
	if up > down {
		set(settingQueue, lower, htsimQueueUp, "B")
	} else if down > 0 {
		set(settingQueue, upper, htsimQueueDown, "B")
	}
	if tier > 0 && up != down {
		f.notef("a link has one size of queue, so both ends of those between tiers %d and %d get %d bytes", tier-1, tier, max(up, down))
	}
	return edge
}
