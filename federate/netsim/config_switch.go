package netsim

import "time"

// Switches holds what all nodes do with the packets that they pass on. With the zero value each
// link has one first-in, first-out queue of its own, and a node takes no time.
type Switches struct {
	// Latency is how long a packet takes from its arrival to the queue of its next link.
	Latency time.Duration
	// Buffer is the bytes that all of a switch's queues share, or 0 if they share none. A queue may
	// hold Alpha times what is still free, and so may the lossless packets that came over one link.
	Buffer int64
	Alpha  float64 // at 0 it is 1/8
	// Classes are in rising order of priority. With none, all packets share one queue.
	Classes []Class
}

// Priorities of classes.
const (
	// ControlPriority is the highest. If it has a class, that takes trimmed packets, and the
	// acknowledgements of Ultra Ethernet. RoCE's stay in the class of their data.
	ControlPriority = 7
	priorities      = ControlPriority + 1
)

// Class is a priority class, which has a queue at every link.
type Class struct {
	Priority uint8
	// Weight is 0 for a strict class, which goes before all lower ones. While the highest class with
	// a packet to send has a weight, all that have one share the link's bytes in proportion.
	Weight uint32
	// Queue limits the class's queue, in place of the link's own limit.
	Queue Depth
	// Trim cuts a packet of RoCE or Ultra Ethernet that finds no room to trimmedSize, and moves it to ControlPriority.
	Trim bool

	// If MaxProbability is above 0, the class marks by these in place of the link's discipline. It does
	// so as DisciplineECN does, but as a packet leaves, by the bytes that wait behind it.
	Kmin, Kmax     Depth
	MaxProbability float64

	// Lossless has a switch pause the class on a link over which too much has come (PFC). No queue's limit then drops a packet.
	Lossless bool
	// PauseAbove and ResumeBelow are fixed thresholds for the bytes of one link that wait in a switch.
	// Without them, the threshold is that of Switches.Buffer.
	PauseAbove, ResumeBelow Depth
	// Headroom takes what arrives over a link after its pause was sent, and is apart from Switches.Buffer.
	// At 0 it is enough for each link.
	Headroom Depth
}

// Depth is an amount of queue: the sum of its parts, of which one is usually set.
type Depth struct {
	Bytes int64
	Time  time.Duration // what the link sends in this time
	Share float64       // of the class's queue, or in Class.Queue of the link's
}

// Balance is how a switch chooses among equally short next hops, for RoCE and Ultra Ethernet.
type Balance uint8

// The ways of balancing.
const (
	BalanceHash       Balance = iota // by a hash of the packet's destination and entropy
	BalancePacket                    // at random for each packet
	BalanceAdaptive                  // the link with the least to send, and a paused one last
	BalanceRegistered                // by what [RegisterBalancer] has under Routing.Balancer, and for TCP and UDP too
)

// Sizes in bytes, and limits on Switches.
const (
	trimmedSize    = 64
	pauseFrameSize = 64
	MaxQueueBytes  = 1 << 40
	MaxWeight      = 1000
	MinAlpha       = 0.001
	MaxAlpha       = 1024
)

// InUse reports whether any setting is made.
func (s *Switches) InUse() bool { return s.Latency > 0 || s.Buffer > 0 || len(s.Classes) > 0 }

// classOf is the position in Classes of a priority's class, if it has one.
func (s *Switches) classOf(priority uint8) (class uint8, ok bool) {
	for i := range s.Classes {
		if s.Classes[i].Priority == priority {
			return uint8(i), true
		}
	}
	return 0, len(s.Classes) == 0
}

// DepthAt is the bytes that one of a class's thresholds comes to at a link.
func (cfg *Config) DepthAt(c *Class, d Depth, link int) int64 {
	own := cfg.capacityOf(link)
	whole := min(own.bytes, uint64(own.packets)*uint64(cfg.largestPacket(0)), MaxQueueBytes)
	if c.Queue != (Depth{}) {
		whole = uint64(cfg.DepthAt(&Class{}, c.Queue, link))
	}
	return min(d.Bytes+BytesAt(cfg.Links[link].Bandwidth, d.Time)+int64(float64(float64(whole)*d.Share)+0.5), MaxQueueBytes)
}
