package scenario

import (
	"slices"

	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

var linkKeys = key.NewSet("Link settings", "A link carries packets in both directions, and has a queue at each end. "+
	"These keys go inside `defaults`, `override`, `access`, `core`, `internal`, `global`, `transit` and `bottleneck`, and in each item of `links` and `changes`. "+
	"What you put in `defaults` also holds for the other links, unless you set it for them too, or a table above gives them their own default.")

// A link's keys are also columns of tables and attributes of graphs, so [topology.Settings] has their ranges.
var (
	linkBandwidth = newLinkKey("bandwidth", key.Default("1Gbps"),
		"How fast the link sends, in each direction.")
	linkDelay = newLinkKey("delay", key.Default("1ms"),
		"How long a bit takes to travel from one end to the other.")
	linkQueue = newLinkKey("queue", key.Default("100"),
		"How many packets may wait at each end, not counting the one that is being sent. With a unit, as in `200kB`, it counts bytes.")
	linkLoss = newLinkKey("loss", key.Default("0"),
		"The chance that a packet is lost on the wire, written as `0.01` or `1%`.")
	_ = newLinkKey("discipline", key.Default("drop-tail"),
		"What the queue does as it fills. `drop-tail` drops packets once it is full, `red` drops or marks some at random before that, "+
			"`threshold` marks them as DCTCP needs, and `ecn` marks them by Kmin, Kmax and Pmax, as data-centre switches do. "+
			"`codel` drops packets that have waited too long, and `fq-codel` also has flows take turns. A build of your own may have more.")
	linkThreshold = newLinkKey("threshold", key.Computed("`20`"),
		"The queue length, in packets or as a size, above which marking starts. It needs the discipline `threshold` or `red`. RED compares it with the average length.")
	linkREDMax = newLinkKey("red_max", key.Computed("3 × `threshold`"),
		"The average queue length from which RED drops or marks every packet. It must be above `threshold`, or may equal it if `red_above_max` is `mark`.")
	_ = newLinkKey("red_probability", key.Computed("`0.1`"),
		"The chance that RED drops or marks a packet when the average queue is just below `red_max`.")
	_ = newLinkKey("red_weight", key.Computed("`0.002`"),
		"How much each new measurement of the queue counts in RED's average.")
	_ = newLinkKey("red_above_max", key.Default("drop").Since(2, key.Default("mark")),
		"What RED does to ECN-capable packets from `red_max` on: `drop` or `mark`. It drops all other packets there.")
	linkKmin = newLinkKey("ecn_kmin", key.Computed("`20`"),
		"Kmin, the queue length, in packets or as a size, up to which the discipline `ecn` marks nothing.")
	linkKmax = newLinkKey("ecn_kmax", key.Computed("3 × `ecn_kmin`"),
		"Kmax, the queue length above which it marks every ECN-capable packet. It must be at least `ecn_kmin`.")
	_ = newLinkKey("ecn_pmax", key.Computed("`0.1`"),
		"Pmax, the chance of a mark at a queue length of `ecn_kmax`.")
	_ = newLinkKey("codel_target", key.Computed("`5ms`"),
		"The wait in the queue that `codel` and `fq-codel` accept for good.")
	_ = newLinkKey("codel_interval", key.Computed("`100ms`"),
		"How long packets must have waited above `codel_target` before drops start. It should be about the longest round trip.")
	_ = newLinkKey("codel_ecn", key.Computed("`true` for `fq-codel`, and `false` for `codel`"),
		"Whether they mark ECN-capable packets in place of dropping them.")
	_ = newLinkKey("fq_flows", key.Computed("`1024`"),
		"How many buckets `fq-codel` hashes flows into.")
	_ = newLinkKey("fq_quantum", key.Computed("`tcp.mss` + 40"),
		"The bytes that such a bucket may send in its turn.")
)

// sameAsDefaults is the default of a class of links that inherits every setting.
var sameAsDefaults = key.Computed("as `defaults`")

// linkKey is the key of one of [topology.Settings].
type linkKey struct {
	key.Key[int64]
	setting int
}

// everyLinkKey is in the order of the declarations, in which the keys are read.
var everyLinkKey []linkKey

func newLinkKey(name string, fallback key.Fallback, meaning string) linkKey {
	i := slices.IndexFunc(topology.Settings, func(s topology.Setting) bool { return s.Name == name })
	k := linkKey{key.New(linkKeys, name, linkKeyType(topology.Settings[i]), fallback, meaning), i}
	everyLinkKey = append(everyLinkKey, k)
	return k
}

func linkKeyType(s topology.Setting) key.Type[int64] {
	if s.Name != "discipline" {
		return key.Quantity[int64](s.Range)
	}
	t := key.Custom(key.Form{Kind: key.KindChoice, Words: topology.DisciplineNames()}, s.Range.Parse, s.Range.Kind.Format)
	orRegistered(extension.Discipline, key.Type[string]{Form: t.Form})
	return t
}

// usualLink has the declared defaults. The computed ones stay 0, for the model to fill in.
func usualLink(section *key.Section) (link topology.Defaults) {
	for _, k := range everyLinkKey {
		if k.Default.Text != "" {
			topology.Settings[k.setting].Set(&link, k.UsualIn(section))
		}
	}
	return link
}

// readLinkClass reads a key that describes a class of links.
func readLinkClass(parent *key.Section, class key.Group, inherited topology.Defaults) topology.Defaults {
	return readLink(class.Open(parent), inherited, nil)
}

// readLink reads every setting of a link except one, which the caller has its own way to find.
func readLink(section *key.Section, link topology.Defaults, except *key.Declaration) topology.Defaults {
	for _, k := range everyLinkKey {
		setting := topology.Settings[k.setting]
		given, fallback := section.Has(k), setting.Get(&link)
		switch heeded := link.Heeds(k.Name); {
		case given && !heeded:
			section.Failf(k, "it has no effect under this discipline: set discipline, or remove it")
		case k.Declaration != except && heeded && (given || fallback >= setting.Range.Min):
			setting.Set(&link, k.Inherit(section, fallback))
		}
	}
	checkLink(section, link)
	return link
}

func checkLink(section *key.Section, link topology.Defaults) {
	if err := link.Check(); err != nil && link.Heeds(linkKmax.Name) {
		section.Failf(section.Latest(linkKmax, linkKmin), "%w", err)
	} else if err != nil {
		section.Failf(section.Latest(linkREDMax, linkThreshold), "%w", err)
	}
}
