// Package auto names, checks and chooses a federation's time management.
package auto

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/extension"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Auto is the name for leaving a choice to the RTI.
const Auto = "auto"

// Names by their numbers in the protocol.
var (
	modules  = []string{Auto, "null", "reduction", "window"}
	policies = []string{Auto, "lazy", "periodic", "eager", "demand"}
)

// Parse reads the names of a module and a null-message policy. Empty means auto.
func Parse(module, nulls string) (*pb.TimeManagement, error) {
	m, err := number("time-management module", cmp.Or(module, Auto), Modules())
	if err != nil {
		return nil, fmt.Errorf("%w%s", err, extension.OrOwnBuild)
	}
	p, err := number("null-message policy", cmp.Or(nulls, Auto), policies)
	if err != nil {
		return nil, err
	}
	if m >= len(modules) {
		return &pb.TimeManagement{Module: pb.Module_MODULE_OWN, Name: module}, nil
	}
	return &pb.TimeManagement{Module: pb.Module(m), Nulls: pb.NullPolicy(p)}, nil
}

func number(what, name string, names []string) (int, error) {
	for i, known := range names {
		if name == known {
			return i, nil
		}
	}
	return 0, fmt.Errorf("unknown %s %q: use one of %s", what, name, strings.Join(names, ", "))
}

// Check refuses settings that are out of range.
func Check(t *pb.TimeManagement) error {
	own := t.GetModule() == pb.Module_MODULE_OWN
	if own {
		if _, _, err := Registered(t); err != nil {
			return err
		}
	}
	switch {
	case !own && t.GetName()+t.GetParameters() != "":
		return errors.New("time management has a name or parameters, and its module is not MODULE_OWN")
	case !own && (t.GetModule() < 0 || int(t.GetModule()) >= len(modules)):
		return fmt.Errorf("time-management module %d is unknown", t.GetModule())
	case t.GetNulls() < 0 || int(t.GetNulls()) >= len(policies):
		return fmt.Errorf("null-message policy %d is unknown", t.GetNulls())
	case !(t.GetNullPeriod() >= 0 && t.GetNullPeriod() <= 1):
		return fmt.Errorf("the period of null messages is a share of the lookahead, up to 1, not %v", t.GetNullPeriod())
	}
	return nil
}

// Same reports whether two federates ask for the same. Nil asks for nothing in particular.
func Same(a, b *pb.TimeManagement) bool {
	return a.GetModule() == b.GetModule() && a.GetNulls() == b.GetNulls() && a.GetName() == b.GetName() && a.GetParameters() == b.GetParameters() &&
		a.GetNullPeriod() == b.GetNullPeriod() && a.GetKeepRedundantNulls() == b.GetKeepRedundantNulls()
}

// Admits reports whether chosen, which may be nil, is one of the choices that asked leaves open.
func Admits(asked, chosen *pb.TimeManagement) bool {
	open := Candidates(asked)
	if len(open) > 1 && asked.GetNullPeriod() == 0 {
		open = append(open, eachLookahead(asked))
	}
	return slices.ContainsFunc(open, func(t *pb.TimeManagement) bool { return Same(t, chosen) })
}

// Module is the name of the module in settings that have passed Check.
func Module(t *pb.TimeManagement) string {
	if t.GetModule() == pb.Module_MODULE_OWN {
		return t.GetName()
	}
	return modules[t.GetModule()]
}

// Nulls is the name of their null-message policy.
func Nulls(t *pb.TimeManagement) string { return policies[t.GetNulls()] }

// Describe writes settings that have passed Check for people to read, such as "null (lazy)".
func Describe(t *pb.TimeManagement) string {
	var details []string
	if t.GetNulls() != pb.NullPolicy_NULL_POLICY_UNSPECIFIED {
		details = append(details, Nulls(t))
	}
	if t.GetNullPeriod() != 0 {
		details = append(details, fmt.Sprintf("period %g", t.GetNullPeriod()))
	}
	if t.GetKeepRedundantNulls() {
		details = append(details, "no cancellation")
	}
	if t.GetTree() {
		details = append(details, "tree")
	}
	if t.GetParameters() != "" {
		details = append(details, t.GetParameters())
	}
	if len(details) == 0 {
		return Module(t)
	}
	return fmt.Sprintf("%s (%s)", Module(t), strings.Join(details, ", "))
}
