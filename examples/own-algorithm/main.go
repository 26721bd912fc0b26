// Vegas is fedsim with one more congestion control, after TCP Vegas: it keeps a few packets of its own queued.
package main

import (
	"github.com/fedsim-rti/fedsim/cmd"
	"github.com/fedsim-rti/fedsim/federate/netsim"
)

type parameters struct {
	Queued int64 `default:"4" min:"1" max:"1000" doc:"How many packets each flow aims to keep in queues."`
}

// vegas is the state of one flow.
type vegas struct {
	targetBytes int64
	pathFull    bool // slow start is over
}

func start(p parameters, s *netsim.Sender) vegas {
	return vegas{targetBytes: p.Queued * s.PacketBytes()}
}

func (*vegas) Observe(s *netsim.Sender) {
	if s.RTT() > 0 {
		s.Measure("queueing_s", (s.RTT() - s.MinRTT()).Seconds())
	}
}

func (v *vegas) Reduce(s *netsim.Sender, why netsim.Signal) {
	if !s.Recovering() || why == netsim.SignalTimeout {
		s.ReduceTo(s.WindowBytes() / 2)
		v.pathFull = why != netsim.SignalTimeout
	}
}

func (v *vegas) Adjust(s *netsim.Sender) {
	if s.RTT() == 0 || s.Recovering() {
		return
	}
	window := s.WindowBytes()
	queued := int64(float64(window) * float64(s.RTT()-s.MinRTT()) / float64(s.RTT()))
	switch {
	case queued > v.targetBytes: // by one packet in a round trip
		window -= max(s.PacketBytes()*s.DeliveredBytes()/window, 1)
		v.pathFull = true
	case v.pathFull:
		window += s.PacketBytes() * s.GrowthBytes() / window
	default:
		window += s.GrowthBytes()
	}
	s.SetWindowBytes(max(window, 2*s.PacketBytes()))
	s.SetPace(netsim.BitsPerSecond(1.25 * 8 * float64(s.WindowBytes()) / s.MinRTT().Seconds()))
}

func init() { netsim.RegisterCongestion("vegas", start) }

func main() { cmd.Main() }
