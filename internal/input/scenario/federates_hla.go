package scenario

import (
	"github.com/fedsim-rti/fedsim/internal/federation/classes"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
)

// The variables that tell an HLA federate where to connect. The public clients of the Federate Protocol
// put the second above the settings in a program's code.
const (
	HLAVariable    = "FEDSIM_HLA"
	ClientVariable = "FEDPRO_CLIENT_OVERRIDES"
)

func (f *Federate) readHLA() {
	item := f.item
	if f.HLA = given(item, federateHLA); !f.HLA {
		if item.Has(federateHoldsTime) {
			item.Failf(federateHoldsTime, "only an HLA federate has this key: add hla: true, or remove it")
		}
		return
	}
	f.HoldsTime = !item.Has(federateHoldsTime) || federateHoldsTime.Read(item)
	for _, k := range []key.Any{federateFMU, federateReplay, federateStep, federateLookahead, federateObserver, federateIterate} {
		if item.Has(k) {
			item.Failf(k, "it does not go with hla, since an HLA federate is a program that asks for its own part in time: remove one of them")
		}
	}
	for _, topic := range f.Subscribes {
		if !classes.Covers(topic) {
			item.Failf(federateSubscribes, "an HLA federate gets only the topics of classes, and %q is none: write one such as %s.Vehicle/*", topic, classes.ObjectRoot)
		}
	}
	for _, variable := range f.Env {
		if variable.Name == HLAVariable || variable.Name == ClientVariable {
			item.Fail(variable.Errorf("fedsim sets this variable itself: give the client's other settings in FEDPRO_CLIENT_SETTINGS"))
		}
	}
}
