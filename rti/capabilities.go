package rti

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// holder is the part of a federate that a capability is of.
type holder int

const (
	ofClient   holder = iota + 1
	ofEndpoint        // which a hosted federate has from the daemon
	ofDaemon          // so no federate can lack it
)

// capabilities are all that this daemon has. It serves no federation that needs another.
var capabilities = map[string]holder{
	pb.CapabilitySubscriptionStart: ofClient,
	pb.CapabilityPublishedHandover: ofEndpoint,
	pb.CapabilityTreeReduction:     ofEndpoint,
	pb.CapabilityLazyLinks:         ofEndpoint,
	pb.CapabilityRelay:             ofEndpoint,
	pb.CapabilityScenario:          ofDaemon,
	pb.CapabilityHostable:          ofClient,
	pb.CapabilitySharedMemory:      ofClient,
	pb.CapabilityValues:            ofClient,
	pb.CapabilityIteration:         ofEndpoint,
	pb.CapabilityObservers:         ofEndpoint,
	pb.CapabilityRecordable:        ofClient,
	pb.CapabilityFigures:           ofDaemon,
	pb.CapabilityRecording:         ofDaemon,
	pb.CapabilityPatterns:          ofDaemon,
	pb.CapabilityFresh:             ofDaemon,
	pb.CapabilityInlets:            ofDaemon,
	pb.CapabilityNotSynchronizing:  ofDaemon,
}

func init() {
	extension.Watch(func(e *extension.Entry) {
		if e.Kind == extension.Module {
			capabilities[auto.Capability(e.Name)] = ofEndpoint
		}
	})
}

var capabilityName = regexp.MustCompile(fmt.Sprintf(`^[a-z0-9./_-]{1,%d}$`, pb.MaxCapabilityName))

func daemonCapabilities() []string { return slices.Sorted(maps.Keys(capabilities)) }

// checkCapabilities refuses lists that no federation could accept.
func checkCapabilities(join *pb.Join) error {
	for _, list := range [][]string{join.GetCapabilities(), join.GetNeeds()} {
		if len(list) > pb.MaxCapabilities {
			return fmt.Errorf("it lists %d capabilities or needs, and the limit for each is %d", len(list), pb.MaxCapabilities)
		}
		for _, name := range list {
			if !capabilityName.MatchString(name) {
				return fmt.Errorf("the capability %.80q is not 1 to %d lower-case letters, digits and the signs - . / _", name, pb.MaxCapabilityName)
			}
		}
	}
	return nil
}

// capabilitiesOf lists, in order, what a federate has. To need something is to have it. Those that the
// daemon does not know are kept for direct endpoints alone, which may use them with each other.
func capabilitiesOf(join *pb.Join) []string {
	has := slices.Concat(join.GetCapabilities(), join.GetNeeds())
	has = slices.DeleteFunc(has, func(name string) bool { return capabilities[name] == ofDaemon })
	if join.GetLinkAddress() == "" {
		has = slices.DeleteFunc(has, func(name string) bool { return capabilities[name] != ofClient })
		for name, holder := range capabilities {
			if holder == ofEndpoint {
				has = append(has, name)
			}
		}
	}
	slices.Sort(has)
	return slices.Compact(has)
}

func (m *federate) has(capability string) bool { return slices.Contains(m.capabilities, capability) }

// checkNeeds says who lacks what, if a newcomer and the federation can't serve each other.
func (f *federation) checkNeeds(join *pb.Join) error {
	has := capabilitiesOf(join)
	for _, need := range slices.Sorted(maps.Keys(f.needs)) {
		if !slices.Contains(has, need) {
			return fmt.Errorf("it lacks the capability %q, which federate %q asked of everyone: %s", need, f.needs[need], remedy(need))
		}
	}
	for _, need := range join.GetNeeds() {
		if capabilities[need] == 0 {
			return fmt.Errorf("it needs the capability %q, and the daemon has only %s: check the name, or upgrade the daemon",
				need, quoted(daemonCapabilities()))
		}
		if f.needs[need] != "" || capabilities[need] == ofDaemon {
			continue
		}
		if lacking := f.lacking(need); len(lacking) > 0 {
			return fmt.Errorf("it needs the capability %q, which these federates lack: %s: %s", need, quoted(lacking), remedy(need))
		}
	}
	return nil
}

// checkModule makes sure that every endpoint can run a registered module that is asked for.
func (f *federation) checkModule(join *pb.Join) error {
	name := cmp.Or(f.terms.timeManagement.GetName(), join.GetTimeManagement().GetName())
	if name == "" {
		return nil
	}
	var lacking []string
	if f.terms.timeManagement == nil {
		lacking = f.lacking(auto.Capability(name))
	}
	if !slices.Contains(capabilitiesOf(join), auto.Capability(name)) {
		lacking = append(lacking, join.GetName())
	}
	if lacking != nil {
		return fmt.Errorf("the time-management module %q is not registered in %s: register it there, or let the daemon host the endpoint", name, quoted(lacking))
	}
	return nil
}

// lacking lists those without a capability, other than observers.
func (f *federation) lacking(capability string) (names []string) {
	for _, m := range f.federates {
		if !m.has(capability) && !m.observes() {
			names = append(names, m.name)
		}
	}
	return names
}

// checkHandover refuses a direct newcomer that would drop the values that were published before it came.
func checkHandover(m *federate, handed []*pb.Message) *pb.Error {
	if m.hosted() || m.has(pb.CapabilityValues) {
		return nil
	}
	for _, message := range handed {
		if message.GetValue() != nil {
			return pb.Errorf(pb.ErrorCode_ERROR_CODE_MISMATCH, "federate %q lacks the capability %q, and joined when %q had published a value on %q: %s",
				m.name, pb.CapabilityValues, message.GetFrom(), message.GetTopic(), endpointRemedy)
		}
	}
	return nil
}

const endpointRemedy = "use a later release of the SDK there, or let the daemon host the endpoint"

func remedy(need string) string {
	if capabilities[need] == ofEndpoint {
		return endpointRemedy
	}
	return "use a client there that has it"
}

// addCapabilities records what a newcomer has and needs. A need outlasts whoever gave it, as what it sent may.
func (f *federation) addCapabilities(m *federate) {
	m.capabilities = capabilitiesOf(m.join)
	for _, need := range m.join.GetNeeds() {
		f.addNeed(need, m)
	}
}

func (f *federation) addNeed(need string, of *federate) {
	if f.needs == nil {
		f.needs = map[string]string{}
	}
	if f.needs[need] == "" && capabilities[need] != ofDaemon {
		f.needs[need] = of.name
	}
}

// listCapabilities fills in those of a roster's members.
func (f *federation) listCapabilities(roster *pb.Roster) {
	for _, member := range roster.GetMembers() {
		member.Capabilities = f.byID[member.GetId()].capabilities
	}
}
