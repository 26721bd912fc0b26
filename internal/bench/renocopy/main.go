// Renocopy is fedsim with a registered copy of NewReno, which make bench sets beside the built-in one.
package main

import (
	"github.com/fedsim-rti/fedsim/cmd"
	"github.com/fedsim-rti/fedsim/federate/netsim"
)

type reno struct{ grownBytes int64 }

func (*reno) Observe(*netsim.Sender) {}

func (r *reno) Reduce(s *netsim.Sender, _ netsim.Signal) {
	s.ReduceTo(max(s.WindowBytes()/2, 2*s.PacketBytes()))
	r.grownBytes = 0
}

func (r *reno) Adjust(s *netsim.Sender) {
	switch window := s.WindowBytes(); {
	case s.GrowthBytes() == 0:
	case window < s.ThresholdBytes():
		s.SetWindowBytes(min(window+s.GrowthBytes(), s.ThresholdBytes()))
	default:
		if r.grownBytes += s.GrowthBytes(); r.grownBytes >= window {
			r.grownBytes -= window
			s.SetWindowBytes(window + s.PacketBytes())
		}
	}
}

func main() {
	netsim.RegisterCongestion("copy", func(struct{}, *netsim.Sender) reno { return reno{} })
	cmd.Main()
}
