package hla

import (
	"fmt"

	"google.golang.org/protobuf/proto"

	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// switches are those that the daemon heeds. The object model gives a federate's first ones.
type switches struct {
	classRelevance, interactionRelevance bool
	autoProvide                          bool
	directive                            fp.ResignAction
}

func getSwitch(of func(*switches) *bool) service {
	return query(func(m *member, _ *fp.Nothing) (proto.Message, error) {
		return &fp.BoolResult{Value: *of(&m.switches)}, nil
	})
}

func setAdvisorySwitch(of func(*switches) *bool) service {
	return command(func(m *member, a *fp.Switch) error {
		*of(&m.switches) = a.GetOn()
		m.adviseWhere(func(*class) bool { return true })
		return nil
	})
}

func classRelevance(s *switches) *bool       { return &s.classRelevance }
func interactionRelevance(s *switches) *bool { return &s.interactionRelevance }
func autoProvide(s *switches) *bool          { return &s.autoProvide }

// fixedSwitch is one that stands as it does whatever the object model says.
func fixedSwitch(on bool) service { return getSwitch(func(*switches) *bool { return &on }) }

// offSwitch is one that can only be set to what it is.
func offSwitch(what string) service {
	return command(func(_ *member, a *fp.Switch) error {
		if a.GetOn() {
			return notServed(what)
		}
		return nil
	})
}

func notServed(what string) error { return fmt.Errorf("%s is not served by fedsim", what) }

func (m *member) getDirective(*fp.Nothing) (proto.Message, error) {
	return &fp.NumberResult{Value: uint32(m.directive)}, nil
}

func (m *member) setDirective(a *fp.Resign) error {
	err := checkAction(a.GetAction())
	if err == nil {
		m.directive = a.GetAction()
	}
	return err
}
