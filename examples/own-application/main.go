// Worm is fedsim with one more application: a worm that scans hosts at random, with one datagram each.
package main

import (
	"time"

	"github.com/fedsim-rti/fedsim/cmd"
	"github.com/fedsim-rti/fedsim/federate/netsim"
)

type parameters struct {
	Interval time.Duration `default:"1s" min:"1us" doc:"The mean time between an infected host's scans."`
	Size     int64         `default:"376B" unit:"bytes" min:"1" max:"65507" doc:"The size of a scan."`
}

// worm is the state of one host.
type worm struct {
	parameters
	infected bool
}

// Start infects the hosts that the scenario lists.
func (w *worm) Start(h *netsim.Host) { w.infect(h) }

// Receive infects a host that is scanned.
func (w *worm) Receive(h *netsim.Host, _ netsim.Message) { w.infect(h) }

func (w *worm) infect(h *netsim.Host) {
	if !w.infected {
		w.infected = true
		h.Count("infected", 1)
		h.After(h.Random().Exponential(w.Interval), 0)
	}
}

// Timer scans one peer, and waits again.
func (w *worm) Timer(h *netsim.Host, _ uint64) {
	victim := int(h.Random().Below(uint64(h.Peers())))
	h.SendDatagram(netsim.Message{Peer: victim, Size: w.Size})
	h.After(h.Random().Exponential(w.Interval), 0)
}

// Finished is never called for a datagram.
func (*worm) Finished(*netsim.Host, netsim.Message, bool) {}

func init() {
	netsim.RegisterApplication("worm", func(p parameters) worm { return worm{parameters: p} })
}

func main() { cmd.Main() }
