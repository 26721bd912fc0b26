package auto

import "time"

// A Transport is a way for ranks to reach each other, with what it typically costs.
// `make check-predict` measures these costs, on federations that do nothing else.
type Transport struct {
	Name  string // as in a result
	Words string // as in a sentence
	// Message is the processor time for a message, and Crossing for each event in it. Both are spent at each end.
	Message, Crossing time.Duration
	Latency           time.Duration
}

// The transports within one host.
var (
	SharedMemory = Transport{"shm", "through shared memory", 2500 * time.Nanosecond, 30 * time.Nanosecond, 1 * time.Microsecond}
	UnixSockets  = Transport{"unix", "over Unix sockets", 12 * time.Microsecond, 200 * time.Nanosecond, 3 * time.Microsecond}
	TCP          = Transport{"tcp", "over TCP", 12 * time.Microsecond, 150 * time.Nanosecond, 16 * time.Microsecond}
	ViaRTI       = Transport{"via-rti", "through the daemon", 55 * time.Microsecond, 200 * time.Nanosecond, 10 * time.Microsecond}
	InProcess    = Transport{"in-process", "within one process", 7 * time.Microsecond, 80 * time.Nanosecond, 2 * time.Microsecond}
)

// TransportOf is what ranks on one host use, given the network that they ask for and whether the daemon hosts them.
func TransportOf(network string, hosted bool) Transport {
	switch {
	case hosted:
		return ViaRTI
	case network == UnixSockets.Name:
		return UnixSockets
	case network == TCP.Name:
		return TCP
	}
	return SharedMemory
}

// Exchange is the time in which a rank sends a message to each neighbour, and gets one from each.
func (t Transport) Exchange(neighbors int) time.Duration {
	if neighbors == 0 {
		return 0
	}
	return 2*time.Duration(neighbors)*t.Message + t.Latency
}
