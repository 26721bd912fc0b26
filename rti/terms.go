package rti

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// offer is a Join or a CreateFederationRequest.
type offer interface {
	GetFederation() string
	GetFederates() uint32
	GetWaitFor() []string
	GetFingerprint() string
	GetTimeManagement() *pb.TimeManagement
	GetLostPolicy() pb.LostPolicy
}

// scenarioOf is empty for what is no Join.
func scenarioOf(o offer) string {
	join, _ := o.(*pb.Join)
	return join.GetScenario()
}

// terms are what a federation's federates have agreed on. A zero value has not been given yet.
type terms struct {
	federates      uint32
	waitFor        map[string]bool
	fingerprint    string
	scenario       string
	timeManagement *pb.TimeManagement
	lost           pb.LostPolicy
	priced         bool // a federate has given its event rate or cost
}

func newTerms() *terms { return &terms{waitFor: map[string]bool{}} }

func (t *terms) clone() *terms {
	if t == nil {
		return newTerms()
	}
	clone := *t
	clone.waitFor = maps.Clone(t.waitFor)
	return &clone
}

func validNames(names []string) bool {
	return len(names) <= pb.MaxFederates && !slices.ContainsFunc(names, func(name string) bool { return !pb.ValidName(name) })
}

// checkTerms refuses terms that no federation could have.
func checkTerms(o offer) error {
	switch {
	case !pb.ValidName(o.GetFederation()):
		return fmt.Errorf("a federation's name must have 1 to %d bytes", pb.MaxName)
	case max(len(o.GetFingerprint()), len(scenarioOf(o))) > pb.MaxName:
		return fmt.Errorf("a fingerprint has at most %d bytes", pb.MaxName)
	case o.GetFederates() > pb.MaxFederates:
		return fmt.Errorf("a federation has at most %d federates, not %d", pb.MaxFederates, o.GetFederates())
	case !validNames(o.GetWaitFor()):
		return fmt.Errorf("it can wait for at most %d names, of 1 to %d bytes", pb.MaxFederates, pb.MaxName)
	case o.GetLostPolicy() < 0 || o.GetLostPolicy() > pb.LostPolicy_LOST_POLICY_RESIGN:
		return fmt.Errorf("policy %d for lost federates is unknown", o.GetLostPolicy())
	}
	return auto.Check(o.GetTimeManagement())
}

func clash[T comparable](a, b T) bool {
	var unset T
	return a != unset && b != unset && a != b
}

// check says how an offer contradicts the terms. Chosen is the time management in use, if any.
func (t *terms) check(o offer, chosen *pb.TimeManagement) error {
	asked := o.GetTimeManagement()
	if chosen.GetTree() {
		chosen = nil // it gives way at the next cut to whatever is asked for
	}
	settled := cmp.Or(t.timeManagement, chosen)
	switch {
	case clash(o.GetFederates(), t.federates):
		return fmt.Errorf("it expects %d federates, and the federation %d", o.GetFederates(), t.federates)
	case clash(o.GetFingerprint(), t.fingerprint):
		return fmt.Errorf("it has another scenario or release (fingerprint %.16q) than the federation (%.16q): give all the same files, settings and release, and one build of any code of your own",
			o.GetFingerprint(), t.fingerprint)
	case clash(scenarioOf(o), t.scenario):
		return errors.New("it was started from another scenario than those before it: give all the same files and --set values")
	case !auto.Same(asked, nil) && settled != nil && !auto.Same(asked, settled) && !auto.Admits(asked, chosen):
		return fmt.Errorf("it asks for time management %q, and the federation has %q", auto.Describe(asked), auto.Describe(settled))
	case clash(o.GetLostPolicy(), t.lost):
		return fmt.Errorf("it asks for %v, and the federation has %v", o.GetLostPolicy(), t.lost)
	}
	return nil
}

// namesWith is how many names would be waited for, with those of an offer.
func (t *terms) namesWith(o offer) int {
	added := map[string]bool{}
	for _, name := range o.GetWaitFor() {
		if !t.waitFor[name] {
			added[name] = true
		}
	}
	return len(t.waitFor) + len(added)
}

func (t *terms) add(o offer) {
	t.federates, t.fingerprint = cmp.Or(t.federates, o.GetFederates()), cmp.Or(t.fingerprint, o.GetFingerprint())
	t.lost, t.scenario = cmp.Or(t.lost, o.GetLostPolicy()), cmp.Or(t.scenario, scenarioOf(o))
	if t.timeManagement == nil && !auto.Same(o.GetTimeManagement(), nil) {
		t.timeManagement = o.GetTimeManagement()
	}
	for _, name := range o.GetWaitFor() {
		t.waitFor[name] = true
	}
}
