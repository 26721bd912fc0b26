package scenario

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/linktrace"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

var (
	changeKeys = changeList.Keys.Include(linkChoiceKeys, linkKeys)
	changeAt   = key.New(changeKeys, "at", startTimes, key.Optional,
		"When the change comes, or the trace begins. Without it, the link has these settings from the start.")
	changeOneWay = key.New(changeKeys, "one_way", key.Bool(), key.Computed("`false`, but `true` for a trace of Mahimahi's"),
		"Whether only the direction from `from` to `to` changes.")
	changeBandwidth = key.New(changeKeys, "bandwidth", key.Quantity[int64](linktrace.Bandwidths), key.Optional,
		"How fast the link sends. With `at` or `one_way` it may be `0bps`, and packets then wait.")
	changeWeight = key.New(changeKeys, "weight", linkWeights, key.Optional,
		"The link's weight, for `routing.metric: weight`.")
	traceSection = key.NewGroup(changeKeys, "trace", key.NewSet("", ""), key.Optional,
		"Has the link follow a file.")
	traceFile = key.New(traceSection.Keys, "file", key.Path(), key.Required,
		"A trace of Mahimahi's, or a table with the column `time` and any of `bandwidth`, `delay` and `loss`.")
	traceRepeat = key.New(traceSection.Keys, "repeat", key.Or(key.Time(1, linktrace.MaxTime), "never", 0), key.Computed("`never`, but a Mahimahi trace's last time"),
		"The time after which the trace starts again. With `never`, a table's last row holds, and a Mahimahi trace delivers no more.")
)

// changeItem is an item of changes whose keys are read.
type changeItem struct {
	linkChoice
	settings topology.Override
	weight   float64 // or 0

	timed bool // it is no edit of the topology, but one of Network.Changes
	at    time.Duration
	trace *key.Section // or nil
	path  string
}

// planChanges returns the step that edits the topology, and the one for the changes during the run.
func (s *Scenario) planChanges(root *key.Section) (edit, schedule step) {
	var edits, timed []changeItem
	for _, section := range changeList.Open(root) {
		if item := readChange(section); item.timed {
			timed = append(timed, item)
		} else {
			edits = append(edits, item)
		}
	}
	edit = func(network *topology.Network) error {
		return eachChange(edits, network, func(item changeItem, links []int) error { return item.edit(network, links) })
	}
	schedule = func(network *topology.Network) error {
		files := map[string]*linktrace.File{}
		return eachChange(timed, network, func(item changeItem, links []int) error { return s.addChanges(item, network, links, files) })
	}
	return edit, schedule
}

func eachChange(items []changeItem, network *topology.Network, apply func(changeItem, []int) error) error {
	choices := make([]linkChoice, len(items))
	for i, item := range items {
		choices[i] = item.linkChoice
	}
	chosen, err := findLinks(choices, network)
	for i := 0; i < len(chosen) && err == nil; i++ {
		err = apply(items[i], chosen[i])
	}
	return err
}

func readChange(section *key.Section) changeItem {
	item := changeItem{linkChoice: readLinkChoice(section)}
	oneWay := section.Has(changeOneWay) && changeOneWay.ReadOr(section, false)
	if item.timed = oneWay || section.Has(changeAt) || section.Has(traceSection); section.Has(changeAt) {
		item.at = changeAt.Read(section)
	}
	const fixed = "only bandwidth, delay and loss can change at a time or in one direction: give this key an item without at, trace and one_way"
	for _, k := range everyLinkKey {
		switch {
		case !section.Has(k):
		case section.Has(traceSection):
			section.Failf(k, "the item has a trace: give this key an item of its own")
		case item.timed && k.Name == changeBandwidth.Name:
			item.settings.Set(k.setting, changeBandwidth.Read(section))
		case item.timed && k.Name != linkDelay.Name && k.Name != linkLoss.Name:
			section.Failf(k, fixed)
		default:
			item.settings.Set(k.setting, k.Read(section))
		}
	}
	if section.Has(changeWeight) {
		if item.weight = changeWeight.Read(section); item.timed {
			section.Failf(changeWeight, fixed)
		}
	}
	if section.Has(traceSection) {
		item.trace = traceSection.Open(section)
		item.path = traceFile.Read(item.trace)
	} else if item.settings.Settings == 0 && item.weight == 0 {
		section.Failf(nil, "it changes nothing: add a key such as bandwidth: 10Mbps, or a trace")
	}
	return item
}

func (item changeItem) edit(network *topology.Network, links []int) error {
	for _, link := range links {
		settings := item.settings.Apply(network.SettingsOf(link, usualLink(item.section)))
		for _, k := range everyLinkKey {
			if item.section.Has(k) && !settings.Heeds(k.Name) {
				return item.section.Errorf(k, "it has no effect under this link's discipline: set discipline, or remove it")
			}
		}
		if err := settings.Check(); err != nil {
			return item.section.Errorf(nil, "%w", err)
		}
		if network.Replace(link, settings); item.weight != 0 {
			network.SetWeight(link, item.weight)
		}
	}
	return nil
}

func (s *Scenario) addChanges(item changeItem, network *topology.Network, links []int, files map[string]*linktrace.File) error {
	trace, err := s.traceOf(item, files)
	if err != nil {
		return err
	}
	from, _ := findNode(item.section, linkChoiceFrom, item.from, network) // findLinks found it
	oneWay := changeOneWay.ReadOr(item.section, len(trace.Deliveries) > 0)
	for _, link := range links {
		l := network.Links[link]
		if len(trace.Delay) > 0 && slices.ContainsFunc(s.Network.Gateways, func(g netsim.Gateway) bool { return g.Node == l.From || g.Node == l.To }) {
			return item.section.Errorf(nil, "the delay of a gateway's link is its federate's lookahead, and can't change during the run: change the next link on the way")
		}
		for _, reverse := range []bool{false, true} {
			if !oneWay || reverse == (l.To == from) {
				s.Network.Changes = append(s.Network.Changes, netsim.Change{Direction: netsim.Direction{Link: link, Reverse: reverse}, At: item.at, Trace: trace})
			}
		}
	}
	return nil
}

// traceOf reads each file once.
func (s *Scenario) traceOf(item changeItem, files map[string]*linktrace.File) (*netsim.LinkTrace, error) {
	if item.trace == nil {
		trace, values := &netsim.LinkTrace{}, item.settings.Values
		if item.section.Has(linkBandwidth) {
			trace.Bandwidth = []netsim.Step[int64]{{Value: values.Bandwidth}}
		}
		if item.section.Has(linkDelay) {
			trace.Delay = []netsim.Step[time.Duration]{{Value: values.Delay}}
		}
		if item.section.Has(linkLoss) {
			trace.Loss = []netsim.Step[float64]{{Value: values.Policy.Loss}}
		}
		return trace, nil
	}
	if files[item.path] == nil {
		content, err := s.readTable(item.trace, traceFile, item.path, linktrace.MaxBytes)
		if err != nil {
			return nil, err
		}
		if files[item.path], err = linktrace.Parse(item.path, content); err != nil {
			return nil, err
		}
		s.Notes = append(s.Notes, files[item.path].Notes...)
	}
	file := files[item.path]
	trace, err := file.Repeated(traceRepeat.ReadOr(item.trace, file.UsualPeriod()))
	if err != nil {
		return nil, item.trace.Errorf(traceRepeat, "%w", err)
	}
	return trace, nil
}

// changesText is for the fingerprint. A trace that many links share is hashed once.
func changesText(changes []netsim.Change) (text string) {
	if len(changes) == 0 {
		return ""
	}
	all, sums := sha256.New(), map[*netsim.LinkTrace]string{}
	for _, c := range changes {
		if c.Trace != nil && sums[c.Trace] == "" {
			sums[c.Trace] = hashTrace(c.Trace)
		}
		fmt.Fprintln(all, c.Link, c.Reverse, int64(c.At), sums[c.Trace])
	}
	return hex.EncodeToString(all.Sum(nil))
}

func hashTrace(t *netsim.LinkTrace) string {
	f := &fingerprinter{hash: sha256.New()}
	f.record(int64(t.Period), int64(len(t.Bandwidth)), int64(len(t.Delay)), int64(len(t.Loss)))
	for _, step := range t.Bandwidth {
		f.record(int64(step.Time), step.Value)
	}
	for _, step := range t.Delay {
		f.record(int64(step.Time), int64(step.Value))
	}
	for _, step := range t.Loss {
		f.record(int64(step.Time), int64(math.Float64bits(step.Value)))
	}
	for _, at := range t.Deliveries {
		f.record(int64(at))
	}
	return f.sum()
}
