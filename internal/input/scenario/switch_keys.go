package scenario

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

var byProtocol = key.Computed("by protocol")

var (
	switchLatency = key.New(switchSection.Keys, "latency", linkDelays, key.Default("0s"),
		"How long a packet takes from its arrival at a switch to the queue of its next link.")
	switchBuffer = key.New(switchSection.Keys, "buffer", key.Or(key.Size(1, netsim.MaxQueueBytes), "none", 0),
		key.Computed("`none`; with PFC, 32 MB for each 100 Gbit/s of a host's link, and at least 8 MB"),
		"The memory that all of a switch's queues share.")
	switchAlpha = key.New(switchSection.Keys, "alpha", key.Number(0.001, netsim.MaxAlpha, 0.125), key.Default("0.125"),
		"The dynamic threshold. One queue, or under PFC one incoming link, may hold this many times what is still free of the buffer.")

	classKeys = key.NewSet("A priority class", "These keys go inside `class0` to `class7`. Written directly under `switch`, they hold for every class that carries flows. "+
		"A *depth* is a size such as `200kB`, a time at the link's rate such as `16us`, or a share of the class's queue such as `20%`. "+
		"[Switches](switches.md#defaults) has the defaults that suit each protocol.")
	classWeight = key.New(classKeys, "weight", key.Or(key.Count(1, netsim.MaxWeight), "strict", 0), key.Computed("`strict`, but `1` where protocols share a network"),
		"The class's share of a busy link, among the classes that have a weight. A `strict` class goes before all lower ones.")
	classQueue = key.New(classKeys, "queue", key.Or(depths(), "link", netsim.Depth{}), byProtocol,
		"How much of the class may wait for one link. `link` is the link's own `queue`, and a share is of that.")
	classTrim = key.New(classKeys, "trim", key.Bool(), key.Computed("`true` for `uet`"),
		"Whether a packet of RoCE or Ultra Ethernet that finds no room is cut to its header and sent in class 7, rather than dropped.")
	classPmax = key.New(classKeys, "ecn_pmax", key.Or(key.Number(1e-6, 1, 0.2), "link", 0), byProtocol,
		"Pmax, the chance of a mark at `ecn_kmax`. With `link`, the class marks as the link's `discipline` says.")
	classKmin = key.New(classKeys, "ecn_kmin", depths(), byProtocol, "Kmin, the queue up to which the class marks nothing.")
	classKmax = key.New(classKeys, "ecn_kmax", depths(), byProtocol, "Kmax, the queue above which it marks every ECN-capable packet.")
	classPFC  = key.New(classKeys, "pfc", key.Bool(), key.Computed("`true` for `roce`"),
		"Whether the class is lossless: a switch pauses a link over which too much of it has come.")
	classPauseAbove = key.New(classKeys, "pause_above", key.Or(depths(), "dynamic", netsim.Depth{}), key.Default("dynamic"),
		"How much that came over one link may wait in a switch before it pauses that link. `dynamic` is the threshold of `alpha`. "+
			"If all of the class's flows have `congestion: none`, and neither `buffer` nor `alpha` is given, the default is 15 packets, with `resume_below` at 12.")
	classResumeBelow = key.New(classKeys, "resume_below", key.Or(depths(), "auto", netsim.Depth{}), key.Default("auto"),
		"The level below which a link goes on after a fixed `pause_above`. `auto` is 3,072 bytes below that.")
	classHeadroom = key.New(classKeys, "headroom", key.Or(depths(), "auto", netsim.Depth{}), key.Default("auto"),
		"The room for what arrives over a link after its pause was sent. `auto` is enough for each link's rate and delay.")
	_ = switchSection.Keys.Include(classKeys)

	classSections = func() (sections [netsim.ControlPriority + 1]key.Group) {
		for i := range sections {
			sections[i] = key.NewGroup(switchSection.Keys, "class"+strconv.Itoa(i), classKeys, key.Optional,
				fmt.Sprintf("The settings of the flows with `priority: %d`.", i))
		}
		return sections
	}()
)

// depths are amounts of queue that are above 0, which stands for a key's default.
func depths() key.Type[netsim.Depth] {
	return key.Custom(key.Form{Kind: key.KindDepth}, parseDepth, func(d netsim.Depth) string {
		switch {
		case d.Time > 0:
			return units.Time.Format(int64(d.Time))
		case d.Share > 0:
			return strconv.FormatFloat(100*d.Share, 'g', 12, 64) + "%"
		}
		return units.Size.Format(d.Bytes)
	})
}

func parseDepth(text string) (d netsim.Depth, err error) {
	const shareSteps = 1e9 // so that a share is written and read back exactly
	text = strings.TrimSpace(text)
	unit := strings.TrimLeft(text, "0123456789.eE+- ")
	_, notTime := units.Time.Parse("1" + unit)
	_, notSize := units.Size.Parse("1" + unit)
	var n int64
	switch {
	case unit == "%":
		if n, err = units.Share.Parse(text); err == nil && n < units.Whole/shareSteps {
			err = errors.New("the share is 0: write one above that, such as 20%")
		}
		d.Share = float64((n+units.Whole/shareSteps/2)/(units.Whole/shareSteps)) / shareSteps
	case notTime == nil:
		n, err = units.Times(1, time.Hour).ParseComputed(text)
		d.Time = time.Duration(n)
	case notSize == nil && unit != "":
		d.Bytes, err = units.Range{Kind: units.Size, Min: 1, Max: netsim.MaxQueueBytes}.ParseComputed(text)
	default:
		err = fmt.Errorf("%q is not a depth: write a size such as 200kB, a time at the link's rate such as 16us, or a share of the queue such as 20%%", text)
	}
	return d, err
}
