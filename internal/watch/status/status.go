// Package status presents a daemon's state to people and scripts.
package status

import (
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	"github.com/fedsim-rti/fedsim/internal/federation/stall"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// Daemon is what `fedsim status --json` prints.
type Daemon struct {
	Federations  []Federation `json:"federations"`
	Capabilities []string     `json:"capabilities,omitempty"`
	// Asked is the one federation that the question was about, if it was not about all.
	Asked string `json:"-"`
}

// Federation is one federation's state.
type Federation struct {
	Name      string     `json:"name"`
	Expected  uint32     `json:"expected"`
	Started   bool       `json:"started"`
	TM        string     `json:"tm,omitempty"`
	Central   bool       `json:"central,omitempty"`
	Missing   []string   `json:"missing,omitempty"`
	Needs     []string   `json:"needs,omitempty"`
	Stall     *Stall     `json:"stall,omitempty"`
	Federates []Federate `json:"federates"`
}

// Stall says why time has stopped.
type Stall struct {
	Seconds     float64  `json:"seconds"`
	Chain       []string `json:"chain,omitempty"`
	Deadlock    bool     `json:"deadlock"`
	Idle        []string `json:"idle,omitempty"`
	Explanation []string `json:"explanation"`
}

// Federate is one federate's state.
type Federate struct {
	Name     string `json:"name"`
	Endpoint string `json:"endpoint"`
	Observer bool   `json:"observer,omitempty"`
	// Time is null once the federate has finished.
	Time          *float64 `json:"time_seconds"`
	Work          uint64   `json:"work"`
	Synchronizing string   `json:"synchronizing,omitempty"`

	Activity string   `json:"activity"`
	Doing    string   `json:"doing"`
	Task     string   `json:"task,omitempty"`
	Round    uint32   `json:"round,omitempty"`
	WaitsFor string   `json:"waits_for,omitempty"`
	Next     *float64 `json:"next_seconds,omitempty"`
	Still    float64  `json:"still_seconds"`
	Busy     float64  `json:"busy_seconds"`
	Waiting  float64  `json:"waiting_seconds"`
	Disk     float64  `json:"disk_seconds"`

	// The first three count its messages to named federates.
	Sent          uint64 `json:"sent"`
	Delivered     uint64 `json:"delivered"`
	Undeliverable uint64 `json:"undeliverable"`
	Published     uint64 `json:"published"`

	Capabilities []string `json:"capabilities,omitempty"`
}

// New takes a daemon's answer.
func New(response *pb.StatusResponse) *Daemon {
	d := &Daemon{Federations: []Federation{}, Capabilities: response.GetCapabilities()}
	for _, wire := range response.GetFederations() {
		d.Federations = append(d.Federations, NewFederation(wire))
	}
	return d
}

// NewFederation takes one federation of a daemon's answer.
func NewFederation(wire *pb.FederationStatus) Federation {
	f := Federation{
		Name: wire.GetName(), Expected: wire.GetExpected(), Started: wire.GetStarted(), Central: wire.GetCentral(), Missing: wire.GetMissing(),
		Needs: wire.GetNeeds(), Federates: []Federate{},
	}
	if f.Started && (auto.Check(wire.GetTimeManagement()) == nil || wire.GetTimeManagement().GetModule() == pb.Module_MODULE_OWN) {
		f.TM = auto.Module(wire.GetTimeManagement())
	}
	if s := wire.GetStall(); s != nil {
		f.Stall = &Stall{seconds(s.GetForNs()), s.GetChain(), s.GetDeadlock(), s.GetIdle(), s.GetExplanation()}
	}
	for _, m := range wire.GetFederates() {
		f.Federates = append(f.Federates, newFederate(m))
	}
	return f
}

func newFederate(m *pb.FederateStatus) Federate {
	federate := Federate{
		Name: m.GetName(), Endpoint: "direct", Time: simulated(m.GetTimeNs()), Work: m.GetWork(), Synchronizing: m.GetSynchronizing(),
		Activity: stall.Name(m.GetActivity()), Doing: stall.Doing(m), Task: m.GetTask(), WaitsFor: m.GetWaitsFor(),
		Still: seconds(m.GetStillNs()), Busy: seconds(m.GetBusyNs()), Waiting: seconds(m.GetWaitingNs()), Disk: seconds(m.GetDiskNs()),
		Sent: m.GetTally().GetSent(), Delivered: m.GetTally().GetDelivered(), Undeliverable: m.GetTally().GetUndeliverable(), Published: m.GetPublications(),
		Capabilities: m.GetCapabilities(), Observer: m.GetObserver(), Round: m.GetRound(),
	}
	if m.GetHosted() {
		federate.Endpoint = "hosted"
	}
	if m.GetActivity() == pb.Activity_ACTIVITY_ADVANCING {
		federate.Next = simulated(m.GetNextNs())
	}
	return federate
}

func seconds(ns int64) float64 { return time.Duration(ns).Seconds() }

// simulated is nil for the time that never comes.
func simulated(ns int64) *float64 {
	if time.Duration(ns) == tm.Forever {
		return nil
	}
	return new(seconds(ns))
}
