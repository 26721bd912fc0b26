package topology

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

// readREPETITA reads a .graph file, whose edges are arcs between places in its list of nodes.
// Its units are kbit/s and microseconds, though its Rocketfuel maps have milliseconds.
func readREPETITA(d *Draft, text string) error {
	r := &rows{Draft: d, rest: text}
	section := func(name, header string) (count int) {
		if !r.next() || len(r.words) != 2 || !strings.EqualFold(r.words[0], name) {
			r.failf("the line \"%s COUNT\" should stand here: check the counts, and that the file is whole", name)
			return 0
		}
		count = r.count(r.words[1])
		if !r.next() || !strings.HasPrefix(strings.ToLower(strings.Join(r.words, " ")), header) {
			r.failf("the header %q should stand here: add it", header)
		}
		return count
	}
	for i, nodes := 0, section("NODES", "label"); r.promised(i, nodes, "nodes", "LABEL"); i++ {
		d.label(d.Node(strconv.Itoa(i)), r.words[0])
		r.placeBy(uint32(i), 1, 2, upwards)
	}
	for i, arcs := 0, section("EDGES", "label src dest weight bw delay"); r.promised(i, arcs, "edges", "LABEL SRC DEST WEIGHT BW DELAY"); i++ {
		edge := r.edge(r.words[1], r.words[2])
		r.set(&edge, settingBandwidth, r.words[4], cmp.Or(d.bareUnits[settingBandwidth], "kbps"))
		r.set(&edge, settingDelay, r.words[5], cmp.Or(d.bareUnits[settingDelay], "us"))
		r.check(d.readWeight(&edge, r.words[3]))
		d.addArc(edge)
	}
	r.refuseMore()
	d.notef("bandwidths are taken as %s and delays as %s",
		cmp.Or(d.bareUnits[settingBandwidth], "kbps"), cmp.Or(d.bareUnits[settingDelay], "us"))
	if !d.readsWeights() {
		d.notef("routes ignore the file's weights: to follow them, set routing.metric to weight")
	}
	const short = 250 * time.Microsecond // 50 km of fibre; as milliseconds, further than round the earth
	isLong := func(l netsim.Link) bool { return l.Delay > short }
	if d.bareUnits[settingDelay] == "" && !d.options.Override.Settings.Has(settingDelay) && !slices.ContainsFunc(d.network.Links, isLong) {
		d.doubtf("no delay is above %s, so the file may have milliseconds, as REPETITA's Rocketfuel maps do: set topology.units.delay to ms or us", formatTime(short))
	}
	return r.err
}
