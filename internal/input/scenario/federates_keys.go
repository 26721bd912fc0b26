package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/traffic"
	"github.com/fedsim-rti/fedsim/internal/machine/disk"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// reservedPrefix starts the names of the federates that fedsim adds itself.
const reservedPrefix = "fedsim:"

var (
	stepTimes  = key.Time(1, time.Duration(traffic.Starts.Max))
	topicNames = key.Text(checkTopic)

	federateName = key.New(federateList.Keys, "name", key.Name(), key.Required,
		"The name under which it joins. Its outputs are published on the topics `NAME/VARIABLE`.")
	federateCommand = key.NewValues(federateList.Keys, "command", key.Text(nil),
		"The program to start and its arguments, such as `[python3, controller.py]`. No shell reads them.")
	federateDirectory = key.New(federateList.Keys, "directory", key.Path(), key.Computed("the scenario's folder"),
		"The folder in which `command` runs.")
	federateEnv = key.NewPairs(federateList.Keys, "env",
		"Environment variables for it, such as `{GAIN: 2}`.")
	federateFMU = key.New(federateList.Keys, "fmu", key.Path(), key.Optional,
		"An FMI 2 or 3 co-simulation unit to run, in place of a command.")
	federateStart = key.NewPairs(federateList.Keys, "start",
		"The FMU's parameters and start values, by variable, such as `{k: 3}`.")
	federateInputs = key.NewPairs(federateList.Keys, "inputs",
		"The topic from which each of the FMU's inputs takes its values, such as `{u: controller/u}`.")
	federateReplay = key.New(federateList.Keys, "replay", key.Path(), key.Optional,
		"An earlier run's `messages.csv`, in place of a command. The federate sends what the one of its name sent in that run.")
	federateStep = key.New(federateList.Keys, "step", stepTimes, key.Computed("an FMU's own, or none"),
		"The time from one step to the next, of an FMU or of a program's `steps()`.")
	federateLookahead = key.New(federateList.Keys, "lookahead", key.Time(0, time.Duration(traffic.Starts.Max)), key.Computed("0"),
		"The least delay between a program's clock and a message from it. An FMU's is its step.")
	federatePublishes = key.NewValues(federateList.Keys, "publishes", topicNames,
		"The topics that a program publishes, for `fedsim check` to test the subscriptions against. A `*` stands for any text.")
	federateSubscribes = key.NewValues(federateList.Keys, "subscribes", topicNames,
		"The topics to which a program is subscribed as it joins. A `*` stands for any text. Only these reach it across the network.")
	federateObserver = key.New(federateList.Keys, "observer", key.Bool(), key.Default("false"),
		"Whether it only listens. An observer sends nothing and changes no result.")
	federateIterate = key.New(federateList.Keys, "iterate", key.Bool(), key.Default("false"),
		"Whether it repeats an instant until it has converged. A loop of such programs needs no lookahead.")
	federateAt = key.New(federateList.Keys, "at", key.Name(), key.Optional,
		"The node at which it is placed. What it publishes then crosses the network to other placed federates. The node must have exactly one link, with a delay above 0.")
	federateHLA = key.New(federateList.Keys, "hla", key.Bool(), key.Default("false"),
		"Whether the program was written for the HLA, and joins through HLA 4's Federate Protocol. It then asks for its own steps and lookahead.")
	federateHoldsTime = key.New(federateList.Keys, "holds_time", key.Bool(), key.Default("true"),
		"Whether time waits at 0 until an HLA federate first asks to advance. Turn it off for one that never does.")
	outputRecord = key.New(outputsSection.Keys, "record", key.Bool(), key.Default("false"),
		"Whether to write each message that an outside federate gets to `messages.csv`.")
)

// readFederation reads a scenario that has federates and no network.
func (s *Scenario) readFederation(root *key.Section) {
	for _, k := range networkKeys {
		if root.Has(k) {
			root.Failf(k, "the scenario has no network: add a topology, or remove this key")
		}
	}
	s.Partition = PartitionAuto
	s.readFederates(root)
	if !slices.ContainsFunc(s.Federates, func(f *Federate) bool { return !f.Observer }) {
		root.Failf(federateList, "there is nothing to simulate: list a federate that is no observer, or add a topology")
	}
	for _, f := range s.Federates {
		if f.At != "" {
			f.item.Failf(federateAt, "the scenario has no network: add a topology, or remove this key")
		}
	}
	outputs := outputsSection.Open(root)
	for _, k := range outputsSection.Keys.Own {
		if outputs.Has(k) && k != outputRecord.Declaration {
			outputs.Failf(k, "the scenario has no network: add a topology, or remove this key")
		}
	}
	s.readRecord(outputs)
}

// readRecord keeps the key out of a resolved scenario that has no use for it, so that earlier releases can read that.
func (s *Scenario) readRecord(outputs *key.Section) {
	if len(s.Federates)+len(s.Gateways) > 0 {
		s.Record = outputRecord.Read(outputs)
	} else if outputs.Has(outputRecord) && outputRecord.Read(outputs) {
		outputs.Failf(outputRecord, "there is no outside federate whose messages it could record: add federates, or capture packets with pcap")
	}
}

func (s *Scenario) readFederates(root *key.Section) {
	items := federateList.Open(root)
	if most := pb.MaxFederates - 2; len(items) > most { // rank 0 and the recorder need places too
		items[most].Failf(federateName, "there are %d federates, and a scenario may have %d", len(items), most)
		return
	}
	s.listed = map[string]*Federate{}
	for _, item := range items {
		f := &Federate{Name: readFederateName(item, federateName), Dir: s.Dir, item: item}
		switch {
		case s.listed[f.Name] != nil:
			item.Failf(federateName, "an earlier federate is called %q too: choose another name", f.Name)
		case f.Name == NetworkName && root.Has(topologySection), strings.HasPrefix(f.Name, reservedPrefix), strings.HasPrefix(f.Name, GatewayPrefix):
			item.Failf(federateName, "fedsim itself answers to the name %q: choose another", f.Name)
		case topics.IsPattern(f.Name):
			item.Failf(federateName, "in the topics of %q, the * would stand for any text: choose another name", f.Name)
		}
		f.readProgram()
		f.readTiming()
		f.readHLA()
		if f.FMU != "" && s.Duration == sim.Forever {
			root.Failf(runDuration, "federate %q is an FMU, which would step for ever: give the scenario a duration", f.Name)
		}
		s.Federates, s.listed[f.Name] = append(s.Federates, f), f
	}
}

// readProgram reads what is run.
func (f *Federate) readProgram() {
	item := f.item
	f.refuseWith(federateCommand.Declaration, "a federate is one of a command, an FMU and a replay", federateFMU, federateReplay)
	f.refuseWith(federateFMU.Declaration, "a federate is one of a command, an FMU and a replay", federateReplay)
	f.refuseWith(federateFMU.Declaration, "an FMU's variables, inputs and step say that",
		federateLookahead, federatePublishes, federateSubscribes, federateObserver, federateIterate)
	f.refuseWith(federateReplay.Declaration, "a replay sends what was recorded", federateObserver)
	f.refuseWith(federateObserver.Declaration, "an observer only listens, and hears all at once", federateAt, federatePublishes, federateIterate)
	if f.Command = readCommand(item, federateCommand); f.Command != nil {
		f.Dir = federateDirectory.ReadOr(item, f.Dir)
	} else if item.Has(federateDirectory) {
		item.Failf(federateDirectory, "there is no command to run in it: add one, or remove this key")
	}
	f.FMU, f.Replay = disk.Absolute(given(item, federateFMU)), disk.Absolute(given(item, federateReplay))
	for _, k := range []key.Any{federateStart, federateInputs} {
		if item.Has(k) && f.FMU == "" && f.Replay == "" { // so that --set can turn an FMU into its replay
			item.Failf(k, "only an FMU has this key: give a program env and subscribes")
		}
	}
	f.Env, f.Start, f.Inputs = federateEnv.Read(item), federateStart.Read(item), federateInputs.Read(item)
	for _, variable := range f.Env {
		switch {
		case variable.Name == "" || strings.ContainsAny(variable.Name, "=\x00") || strings.Contains(variable.Text, "\x00"):
			item.Fail(variable.Errorf("an environment can't hold this: its name must not be empty or have a =, and neither part a NUL"))
		case slices.Contains(ownVariables, variable.Name):
			item.Fail(variable.Errorf("fedsim sets this variable itself: remove it"))
		}
	}
	for _, input := range f.Inputs {
		if err := checkTopic(input.Text); err != nil {
			item.Fail(input.Errorf("%w", err))
		} else if topics.IsPattern(input.Text) || strings.HasPrefix(input.Text, "[") {
			item.Fail(input.Errorf("an input has one topic, and %q would be several: name one", input.Text))
		}
	}
}

var ownVariables = []string{"FEDSIM_RTI", "FEDSIM_FEDERATION", "FEDSIM_NAME", "FEDSIM_ENTRY", "FEDSIM_GATEWAYS", "FEDSIM_END_NS", "FEDSIM_RESULTS"}

// readTiming reads how it takes part.
func (f *Federate) readTiming() {
	item := f.item
	f.Step, f.Lookahead, f.At = given(item, federateStep), given(item, federateLookahead), given(item, federateAt)
	f.Observer, f.Iterates = given(item, federateObserver), given(item, federateIterate)
	if f.Publishes = federatePublishes.Read(item); item.Has(federatePublishes) || f.Observer {
		f.Publishes = append([]string{}, f.Publishes...)
	}
	f.Subscribes = federateSubscribes.Read(item)
}

// refuseWith makes it a mistake to give one key together with any of some others.
func (f *Federate) refuseWith(k *key.Declaration, why string, others ...key.Any) {
	for _, other := range others {
		if f.item.Has(k) && f.item.Has(other) && (k != federateObserver.Declaration || federateObserver.Read(f.item)) {
			f.item.Failf(other, "it does not go with %s, since %s: remove one of them", k.Name, why)
		}
	}
}

// given reads a key only if it is there, which keeps a resolved entry as short as the user's.
func given[T any](section *key.Section, k key.Key[T]) (value T) {
	if section.Has(k) {
		return k.Read(section)
	}
	return value
}

func checkTopic(topic string) error {
	switch {
	case strings.TrimSpace(topic) == "":
		return errors.New("it is blank: write a topic, such as plant/x")
	case len(topic) > pb.MaxName || strings.ContainsFunc(topic, unicode.IsControl):
		return fmt.Errorf("%.60q is not a topic: write at most %d bytes, with no control characters", topic, pb.MaxName)
	}
	return nil
}
