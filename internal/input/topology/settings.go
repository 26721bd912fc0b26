package topology

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// Setting is one property of a link. It has the same name as a scenario's key, as a table's
// column and as a graph's attribute.
type Setting struct {
	table.Column
	Range units.Range
	Get   func(*Defaults) int64
	Set   func(*Defaults, int64)
}

// The places of some [Settings].
const (
	settingBandwidth = iota
	settingDelay
	settingQueue
	settingLoss
	settingDiscipline
	settingThreshold
	settingREDMax
	settingKmin = settingREDMax + 4
	settingKmax = settingKmin + 1
)

// Settings lists all that can be said of a link.
var Settings = []Setting{
	setting("bandwidth", Bandwidths, table.Usual, func(l *Defaults) *int64 { return &l.Bandwidth },
		"bw", "capacity", "speed", "rate", "datarate", "bitrate"),
	setting("delay", Delays, table.Usual, func(l *Defaults) *time.Duration { return &l.Delay },
		"latency", "propagationdelay"),
	{
		Column: table.Column{
			Name: "queue", Need: table.Usual, Kind: &Queues.Kind,
			Synonyms: []string{"queuesize", "queuelimit", "queuelength", "queuepackets", "qlen", "buffer", "buffersize"},
		},
		Range: Queues, Get: (*Defaults).queue, Set: (*Defaults).setQueue,
	},
	probability("loss", 0, func(l *Defaults) *float64 { return &l.Policy.Loss }, "lossrate", "packetloss", "errorrate"),
	{
		Column: table.Column{Name: "discipline", Need: table.Rare, Kind: &disciplines.Kind, Synonyms: []string{"queuediscipline", "queuetype", "qdisc", "aqm"}},
		Range:  disciplines, Get: (*Defaults).discipline, Set: (*Defaults).setDiscipline,
	},
	threshold("threshold", settingThreshold, func(l *Defaults) *uint32 { return &l.Policy.Threshold },
		"markthreshold", "ecnthreshold", "redmin"),
	threshold("red_max", settingREDMax, func(l *Defaults) *uint32 { return &l.Policy.MaxThreshold }, "maxthreshold"),
	probability("red_probability", 1, func(l *Defaults) *float64 { return &l.Policy.MaxProbability }, "maxprobability"),
	probability("red_weight", 1, func(l *Defaults) *float64 { return &l.Policy.Weight }),
	{
		Column: table.Column{Name: "red_above_max", Need: table.Rare, Kind: &redActions.Kind, Later: true},
		Range:  redActions,
		Get: func(l *Defaults) int64 {
			if l.Policy.MarkAboveMax {
				return redMarks
			}
			return redDrops
		},
		Set: func(l *Defaults, value int64) { l.Policy.MarkAboveMax = value == redMarks },
	},
	threshold("ecn_kmin", settingKmin, func(l *Defaults) *uint32 { return &l.Kmin }, "kmin").later(),
	threshold("ecn_kmax", settingKmax, func(l *Defaults) *uint32 { return &l.Kmax }, "kmax").later(),
	probability("ecn_pmax", 1, func(l *Defaults) *float64 { return &l.Pmax }, "pmax").later(),
	setting("codel_target", units.Times(1, netsim.MaxDelay), table.Rare, func(l *Defaults) *time.Duration { return &l.Policy.CoDel.Target }).later(),
	setting("codel_interval", units.Times(1, netsim.MaxDelay), table.Rare, func(l *Defaults) *time.Duration { return &l.Policy.CoDel.Interval }).later(),
	setting("codel_ecn", choices, table.Rare, func(l *Defaults) *choice { return &l.codelECN }).later(),
	setting("fq_flows", units.Counts(1, 1<<16), table.Rare, func(l *Defaults) *uint32 { return &l.Policy.CoDel.Flows }).later(),
	setting("fq_quantum", units.Range{Kind: units.Size, Min: 64, Max: 1 << 20}, table.Rare,
		func(l *Defaults) *uint32 { return &l.Policy.CoDel.Quantum }).later(),
}

func (s Setting) later() Setting {
	s.Later = true
	return s
}

// thresholds leaves out 0, which stands for the default, and room for three times the most.
var thresholds = units.Lengths(1, 1<<28, 1e9)

func threshold(name string, place int, field func(*Defaults) *uint32, synonyms ...string) Setting {
	s := setting(name, thresholds, table.Rare, field, synonyms...)
	s.Get = func(l *Defaults) int64 { return int64(*field(l)) + int64(l.inBytes>>place&1)*units.InBytes }
	s.Set = func(l *Defaults, value int64) {
		*field(l), l.inBytes = uint32(value%units.InBytes), l.inBytes&^(1<<place)|SettingSet(value/units.InBytes)<<place
	}
	return s
}

func (d *Defaults) queue() int64 {
	if d.Policy.QueueBytes > 0 {
		return d.Policy.QueueBytes + units.InBytes
	}
	return int64(d.Queue)
}

func (d *Defaults) setQueue(length int64) {
	if d.Queue, d.Policy.QueueBytes = uint32(length), 0; length >= units.InBytes {
		d.Queue, d.Policy.QueueBytes = 0, length-units.InBytes
	}
}

func probability(name string, least int64, field func(*Defaults) *float64, synonyms ...string) Setting {
	return Setting{
		Column: table.Column{Name: name, Synonyms: synonyms, Need: table.Rare, Kind: &units.Share},
		Range:  units.Range{Kind: units.Share, Min: least, Max: units.Whole},
		Get:    func(l *Defaults) int64 { return int64(float64(*field(l)*units.Whole) + 0.5) },
		Set:    func(l *Defaults, value int64) { *field(l) = float64(value) / units.Whole },
	}
}

func setting[T ~int64 | ~uint32 | ~uint8](name string, r units.Range, need table.Need, field func(*Defaults) *T, synonyms ...string) Setting {
	return Setting{
		Column: table.Column{Name: name, Synonyms: synonyms, Need: need, Kind: &r.Kind},
		Range:  r,
		Get:    func(l *Defaults) int64 { return int64(*field(l)) },
		Set:    func(l *Defaults, value int64) { *field(l) = T(value) },
	}
}

// Options says how to complete what a file leaves out.
type Options struct {
	Defaults Defaults
	Override Override
	// UnitDelay is for each unit of length in the formats that have lengths but no unit.
	UnitDelay time.Duration
	// MinDelay is the least that a distance gives, since routers in one city have the same coordinates.
	MinDelay time.Duration
	// Units has the unit of bare numbers, by the name of their setting.
	Units map[string]string
	// Format is one of [FormatWords], or empty to tell it from the text.
	Format string
	// Weight is one of [Weights], or empty if the user has not said.
	Weight string
	// RoutesByWeight takes an edge's weight as that for routing, if Weight is empty.
	RoutesByWeight bool
	// AttachesHosts says that [Network.Attach] will follow.
	AttachesHosts bool
	// AsFirstRelease leaves out the corrections that set [Network.Corrected], for that release's checkpoints.
	AsFirstRelease bool
	// Tables does the same for a table of links. It may be nil.
	Tables *table.Reading
}

// Weights lists what an edge's weight may stand for.
var Weights = []string{"delay", "bandwidth", keyLength, "none"}
