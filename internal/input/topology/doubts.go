package topology

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/note"
)

// doubts gathers what a file says of its links that went unused, where a default took its place.
type doubts struct {
	unitless [settingDelay + 1]int // links whose bandwidth, and whose delay, is a bare number
	unused   []string              // the first few keys
	weights  int
}

func (d *Draft) doubtf(format string, args ...any) {
	d.network.Notes = append(d.network.Notes, note.UnreadValues.Sprintf("%s: %s", d.name, fmt.Sprintf(format, args...)))
}

// passOver remembers the numbers that might have been an edge's bandwidth or delay.
func (d *Draft) passOver(e *element) {
	const most = 8
	for _, a := range e.attributes {
		key, isUnknown := strings.CutPrefix(a.key, unknown)
		if isUnknown && len(d.unused) < most && !slices.Contains(d.unused, key) {
			d.unused = append(d.unused, key)
		}
		if a.key == keyWeight && d.options.Weight == "" && !d.readsWeights() {
			d.weights++
		}
	}
}

func (d *Draft) noteDoubts() {
	for setting, count := range d.unitless {
		if name := Settings[setting].Name; count > 0 {
			d.doubtf("the %s of %d edges has no unit, so it is not used: name the unit, as in topology.units.%[1]s=%[3]s",
				name, count, []string{"Mbps", "ms"}[setting])
		}
	}
	if d.weights > 0 {
		d.doubtf("%d edges have a weight, which is not used: set topology.weight to delay, bandwidth, length or none, or routing.metric to weight", d.weights)
	}
	if d.network.UnevenWeights > 0 {
		d.doubtf("%d links have another weight in each direction, and take the first for both, so routes may differ from the file's: give both the same", d.network.UnevenWeights)
	}
	if d.unused != nil {
		for i, key := range d.unused {
			d.unused[i] = fmt.Sprintf("%.40q", key)
		}
		d.notef("edges have numbers that are not used, under %s: to use one, call it bandwidth or delay, with its unit as in delay_ms",
			strings.Join(d.unused, ", "))
	}
}

// noteOpposites is for links that were listed once from each end, as if each were one direction.
// In a graph's format, that is suspect only if all of them were.
func (d *Draft) noteOpposites() {
	links := d.network.Links
	order := make([]uint32, len(links))
	for i := range order {
		order[i] = uint32(i)
	}
	ends := func(i uint32) uint64 {
		return uint64(min(links[i].From, links[i].To))<<32 | uint64(max(links[i].From, links[i].To))
	}
	slices.SortFunc(order, func(a, b uint32) int { return cmp.Or(cmp.Compare(ends(a), ends(b)), cmp.Compare(a, b)) })
	count, first := 0, uint32(len(links))
	for i := 1; i < len(order); i++ {
		if a, b := order[i-1], order[i]; ends(a) == ends(b) && links[a].From != links[b].From {
			count, first = count+1, min(first, b)
		}
	}
	if count == 0 || d.hasParallelLinks && 2*count != len(links) {
		return
	}
	name := func(node uint32) string { return fmt.Sprintf("%.60q", d.network.Names.Name(node)) }
	d.notef("the link from %s to %s repeats an earlier one from its other end (%d in all do so). Every link is duplex, with one bandwidth for both "+
		"directions, so this is a parallel link, which may carry nothing without routing.multipath: list each link once",
		name(links[first].From), name(links[first].To), count)
}
