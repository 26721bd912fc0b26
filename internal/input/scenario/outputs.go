package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// Limits on outputs, which a slip in a unit would otherwise turn into a full disk.
const (
	// MaxSamples is the most rows of a run's series.
	MaxSamples  = 1_000_000_000
	maxCaptures = 1000
)

var (
	outputLinks = key.New(outputsSection.Keys, "links", key.Bool(), key.Default("false"),
		"Whether to write each link's totals, such as its packets and drops.")
	outputPaths = key.New(outputsSection.Keys, "paths", key.Bool(), key.Default("false"),
		"Whether to write the path of each flow, and each change of it.")
	outputDelays = key.New(outputsSection.Keys, "delays", key.Bool(), key.Default("false"),
		"Whether to write percentiles of each UDP flow's delay and jitter.")
	seriesSection = key.NewGroup(outputsSection.Keys, "series", key.NewSet("", ""), key.Optional,
		"Samples links and flows at regular times. It needs `links`, `flows` or both.")
	seriesInterval = key.New(seriesSection.Keys, "interval", key.Time(1, 24*time.Hour), key.Default("10ms"),
		"The time from one sample to the next.")
	seriesLinks = newLinkSetKey(seriesSection.Keys, "links", "Samples every link.", "The links to sample.")
	seriesFlows = key.NewValues(seriesSection.Keys, "flows", key.Count(0, traffic.MaxFlows),
		"The numbers of the flows to sample.")
	seriesAllFlows = newAllKey(seriesSection.Keys, "flows", "[0, 1]", "Samples every flow.")
	outputPcap     = newLinkSetKey(outputsSection.Keys, "pcap", "Captures the packets of every link.",
		fmt.Sprintf("The links whose packets are written to pcap files, at most %d.", maxCaptures))
)

func (s *Scenario) planOutputs(root *key.Section) step {
	section := outputsSection.Open(root)
	s.Network.Observe.LinkTotals = outputLinks.Read(section)
	s.Paths, s.Network.Observe.Delays = outputPaths.Read(section), outputDelays.Read(section)
	s.readRecord(section)
	fairness := s.planFairness(section)
	series := s.planSeries(section)
	capture := outputPcap.read(section)
	return func(network *topology.Network) (err error) {
		if s.Network.Observe.Capture, err = capture(network); err != nil {
			return err
		}
		if n := len(s.Network.Observe.Capture); n > maxCaptures {
			return section.Errorf(outputPcap.list, "it chooses %d links, and the limit is %d: list those that matter", n, maxCaptures)
		}
		return cmp.Or(series(network), fairness(network))
	}
}

func (s *Scenario) planSeries(outputs *key.Section) step {
	if !outputs.Has(seriesSection) {
		return func(*topology.Network) error { return nil }
	}
	section, observe := seriesSection.Open(outputs), &s.Network.Observe
	if !section.Has(seriesLinks.list) && !section.Has(seriesFlows) {
		section.Failf(nil, "it has neither \"links\" nor \"flows\": list some, or write all")
	}
	observe.Interval = seriesInterval.Read(section)
	links, flows := seriesLinks.read(section), s.readSampledFlows(section)
	return func(network *topology.Network) (err error) {
		if observe.Links, err = links(network); err != nil {
			return err
		}
		if observe.Flows, err = flows(); err != nil {
			return err
		}
		if rows := s.expectedSamples(); rows > MaxSamples {
			return section.Errorf(seriesInterval, "the series would have %.3g samples, and the limit is %d: lengthen it, or choose fewer", rows, MaxSamples)
		}
		return nil
	}
}

// allKey is the word "all", written in place of a list.
type allKey struct {
	key.Key[string]
	notAList error
}

func newAllKey(set *key.Set, name, example, meaning string) allKey {
	notAList := fmt.Errorf("it is not a list: write one such as %s, or all", example)
	all := key.Custom(key.Form{Kind: key.KindChoice, Words: []string{"all"}}, func(text string) (string, error) {
		if !strings.EqualFold(text, "all") {
			return "", notAList
		}
		return text, nil
	}, strconv.Quote)
	return allKey{key.New(set, name, all, key.Optional, meaning), notAList}
}

// read reports whether the word is given.
func (k allKey) read(section *key.Section) bool {
	if section.HasSection(k) {
		section.Failf(k, "%w", k.notAList)
	}
	return section.Has(k) && !section.HasList(k) && k.Read(section) != ""
}

// linkSetKey holds a list of links, or "all".
type linkSetKey struct {
	list key.List
	all  allKey
}

func newLinkSetKey(set *key.Set, name, allMeaning, listMeaning string) linkSetKey {
	return linkSetKey{key.NewList(set, name, linkChoiceKeys, key.Optional, listMeaning), newAllKey(set, name, "[{from: a, to: b}]", allMeaning)}
}

// read returns a function that finds the links in rising order, each once.
func (k linkSetKey) read(section *key.Section) func(*topology.Network) ([]int, error) {
	if k.all.read(section) {
		return func(network *topology.Network) ([]int, error) { return upTo[int](len(network.Links)), nil }
	}
	var choices []linkChoice
	for _, item := range k.list.Open(section) {
		choices = append(choices, readLinkChoice(item))
	}
	return func(network *topology.Network) ([]int, error) {
		chosen, err := findLinks(choices, network)
		links := slices.Concat(chosen...)
		slices.Sort(links)
		return slices.Compact(links), err
	}
}

// readSampledFlows does the same for the numbers of flows.
func (s *Scenario) readSampledFlows(section *key.Section) func() ([]uint32, error) {
	all := seriesAllFlows.read(section)
	var ids []uint32
	if !all {
		for _, id := range seriesFlows.Read(section) {
			ids = append(ids, uint32(id))
		}
	}
	slices.Sort(ids)
	return func() ([]uint32, error) {
		if !all && len(ids) == 0 {
			return nil, nil
		}
		count := 0
		for range s.Network.Flows {
			count++
		}
		if len(s.Network.Workloads) > 0 && (all || int(ids[len(ids)-1]) >= count) {
			const why = "the flows of collectives and traces are not sampled"
			if !all || count == 0 {
				return nil, section.Errorf(seriesFlows, "%s, and the scenario has %d others, numbered from 0: choose among those, or sample links", why, count)
			}
			s.Notes = append(s.Notes, note.NoEffect.Sprintf("outputs.series.flows covers only the first %d flows, since %s: sample links to see those", count, why))
		}
		if all {
			return upTo[uint32](count), nil
		}
		if last := ids[len(ids)-1]; int(last) >= count {
			return nil, section.Errorf(seriesFlows, "there is no flow %d: the scenario has %d, numbered from 0", last, count)
		}
		return slices.Compact(ids), nil
	}
}

func upTo[T int | uint32](n int) []T {
	numbers := make([]T, n)
	for i := range numbers {
		numbers[i] = T(i)
	}
	return numbers
}
