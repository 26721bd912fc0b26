package scenario

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/textfile"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

var (
	topologyFile = key.New(topologyFileKeys, "file", key.Path(), key.Required,
		"A table of links, or a graph. Its format, and gzip or bzip2 compression, are recognized from its content.")
	topologyFormat = key.New(topologyFileKeys, "format", key.Choice(topology.FormatWords()...), key.Optional,
		"The file's format, where its content could be that of another.")
	topologyWeight = key.New(topologyFileKeys, "weight", key.Choice(topology.Weights...), key.Optional,
		"What an edge's `weight`, or the third column of a list of edges, stands for. A delay or a bandwidth also needs its unit under `units`.")
	topologyEncoding = key.New(topologyFileKeys, "encoding", key.Text(checkCodePage), key.Optional,
		"The file's code page, such as `windows-1251`, if its text is not Unicode.")
	// The default is about how long light in glass takes over a kilometre.
	topologyDelayPerUnit = key.New(topologyFileKeys, "delay_per_unit", key.Time(1, time.Minute), key.Default("5us"),
		"The delay for each unit of length, in formats whose lengths have no unit. The default makes the unit a kilometre of fibre.")
	unitsSection = key.NewGroup(topologyFileKeys, "units", key.NewSet("", ""), key.Optional,
		"The units of bare numbers in the file. Where its format has none, a number with no unit is otherwise an error, or gets a note and is not used.")
	bareUnitKeys = []key.Key[string]{
		key.New(unitsSection.Keys, "bandwidth", unitNames(units.Rate, "bandwidth", "Mbps"), key.Optional,
			"The unit of the file's bandwidths, such as `Mbps`."),
		key.New(unitsSection.Keys, "delay", unitNames(units.Time, "delay", "ms"), key.Optional,
			"The unit of the file's delays, such as `ms`."),
	}
)

// These are for links that are listed, be it in a file or in the scenario.
var (
	listedLinkKeys = key.NewSet("", "")
	listedMinDelay = key.New(listedLinkKeys, "min_delay", linkDelays, key.Default("5us"),
		"The least delay that a link can get from its length. Routers in one city often have the same coordinates.")
	listedDefaults = key.NewGroup(listedLinkKeys, "defaults", linkKeys, key.Optional,
		"The settings of links that give none of their own. They never replace a value that a link gives, or that follows from its length.")
	listedOverride = key.NewGroup(listedLinkKeys, "override", linkKeys, key.Optional,
		"Settings that replace those of every listed link, whatever the link itself gives. Only the keys that you write here count. The links to attached hosts keep theirs.")
)

func (s *Scenario) planFile(section *key.Section) topologyPlan {
	section.Allow(topologyFileKeys)
	path := topologyFile.Read(section)
	var codePage string
	if section.Has(topologyEncoding) {
		codePage = topologyEncoding.Read(section)
	}
	options := readOptions(section)
	options.UnitDelay = topologyDelayPerUnit.Read(section)
	options.AttachesHosts, options.AsFirstRelease, options.Tables = section.Has(hostCount), s.tables.AsFirstRelease, &s.tables
	if section.Has(topologyFormat) {
		options.Format = topologyFormat.Read(section)
	}
	if section.Has(topologyWeight) {
		options.Weight = topologyWeight.Read(section)
	}
	if section.Has(unitsSection) {
		options.Units = readBareUnits(unitsSection.Open(section))
	}
	return topologyPlan{build: func() (*topology.Network, error) {
		file, err := s.loadTopology(path, codePage)
		if errors.Is(err, textfile.ErrCodePage) {
			return nil, fmt.Errorf("%w, or name the code page, as in --set topology.encoding=windows-1251", err)
		}
		if err != nil {
			return nil, section.Errorf(topologyFile, "%w", err)
		}
		options.RoutesByWeight = s.choices.weightsInTopology
		network, err := topology.Parse(path, file.Text, options)
		if err != nil {
			return nil, err
		}
		network.Notes = append(file.Notes, network.Notes...)
		return network, nil
	}}.withHosts(section, options.Defaults)
}

func readOptions(section *key.Section) topology.Options {
	options := topology.Options{Defaults: readLinkClass(section, listedDefaults, usualLink(section)), MinDelay: listedMinDelay.Read(section)}
	if !section.Has(listedOverride) {
		return options
	}
	override := listedOverride.Open(section)
	for _, k := range everyLinkKey {
		if override.Has(k) {
			options.Override.Set(k.setting, k.Read(override))
		}
	}
	checkLink(override, options.Override.Apply(options.Defaults))
	return options
}

func readBareUnits(section *key.Section) map[string]string {
	bare := map[string]string{}
	for _, k := range bareUnitKeys {
		if section.Has(k) {
			bare[k.Name] = k.Read(section)
		}
	}
	return bare
}

func checkCodePage(name string) error {
	_, err := textfile.Encoding(name)
	return err
}

func unitNames(kind units.Kind, of, example string) key.Type[string] {
	return key.Text(func(unit string) error {
		if _, err := kind.Parse("1 " + unit); err != nil || strings.ContainsAny(unit, "0123456789") {
			return fmt.Errorf("%q is not a unit of %s: write one such as %s", unit, of, example)
		}
		return nil
	})
}
