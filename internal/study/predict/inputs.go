package predict

import (
	"errors"
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/auto"
)

// Inputs describes the cluster.
type Inputs struct {
	Event time.Duration
	// Imbalance is the standard deviation of a federate's speed from one lookahead to the next, as a share of its mean.
	Imbalance float64
	PerHost   int // processors
	// Local is the transport within a host, and Remote the one between hosts.
	Local, Remote auto.Transport

	// Measured names the inputs that were measured, by their keys in JSON. Notes say what hindered that.
	Measured, Notes []string
}

// Typical is a cluster of hosts that share a fast LAN, with the given transport within each.
func Typical(local auto.Transport) Inputs {
	costs, remote := auto.Typical(), auto.TCP
	if remote.Message = costs.Message; local == auto.ViaRTI {
		remote = local
	}
	remote.Latency = costs.Remote
	return Inputs{Event: costs.Event, Imbalance: costs.Imbalance, PerHost: costs.PerHost, Local: local, Remote: remote}
}

// Check refuses inputs that are out of range.
func (in *Inputs) Check() error {
	valid := in.Event > 0
	for _, t := range []auto.Transport{in.Local, in.Remote} {
		valid = valid && min(t.Message, t.Crossing, t.Latency) >= 0 && max(in.Event, t.Message, t.Crossing, t.Latency) <= time.Second
	}
	switch {
	case !valid:
		return errors.New("costs and latencies must be from 0 to 1s, and an event must cost something")
	case !(in.Imbalance >= 0 && in.Imbalance <= 1):
		return fmt.Errorf("the imbalance must be from 0 to 1, not %v", in.Imbalance)
	case in.PerHost < 1:
		return fmt.Errorf("a host needs at least 1 processor, not %d", in.PerHost)
	}
	return nil
}

func (in *Inputs) between(from, to int) *auto.Transport {
	if from/in.PerHost == to/in.PerHost {
		return &in.Local
	}
	return &in.Remote
}

type reportedInputs struct {
	Event          float64  `json:"event_cost_seconds"`
	Message        float64  `json:"message_cost_seconds"`
	Imbalance      float64  `json:"imbalance"`
	PerHost        int      `json:"per_host"`
	Local          float64  `json:"local_latency_seconds"`
	Remote         float64  `json:"remote_latency_seconds"`
	Transport      string   `json:"transport"`
	Crossing       float64  `json:"crossing_cost_seconds"`
	RemoteMessage  float64  `json:"remote_message_cost_seconds"`
	RemoteCrossing float64  `json:"remote_crossing_cost_seconds"`
	Measured       []string `json:"measured"`
	Notes          []string `json:"notes,omitempty"`
}

// The keys of the inputs that can be measured.
const (
	eventKey     = "event_cost_seconds"
	imbalanceKey = "imbalance"
	messageKey   = "message_cost_seconds"
	latencyKey   = "local_latency_seconds"
)

func (in *Inputs) report() reportedInputs {
	return reportedInputs{
		Event: in.Event.Seconds(), Imbalance: in.Imbalance, PerHost: in.PerHost, Transport: in.Local.Name,
		Message: in.Local.Message.Seconds(), Crossing: in.Local.Crossing.Seconds(), Local: in.Local.Latency.Seconds(),
		RemoteMessage: in.Remote.Message.Seconds(), RemoteCrossing: in.Remote.Crossing.Seconds(), Remote: in.Remote.Latency.Seconds(),
		Measured: append([]string{}, in.Measured...), Notes: in.Notes,
	}
}
