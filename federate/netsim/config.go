package netsim

import (
	"cmp"
	"iter"
	"net/netip"
	"time"
)

// Config is a whole network and its traffic. Nodes are numbered from 0, and a node's number is
// its entity id. Every federate of a run is given the same Config.
type Config struct {
	Nodes int
	Links []Link
	// Flows yields the flows, in the same order each time that it is ranged over. A flow's
	// position in that order is its id. It is a sequence so that no federate needs to hold them all.
	Flows iter.Seq[Flow]
	// Workloads have the flows that wait for other flows.
	Workloads []Workload
	// Applications make traffic of their own as they run.
	Applications []Placement
	TCP          TCP
	RoCE         RoCE
	UET          UET
	// Policies are what Link.Policy chooses from. With none, every link has the zero Policy.
	Policies []Policy
	Switches Switches
	Routing  Routing
	// Weights, if not nil, has each link's weight, from 1 to MaxLinkWeight. Routes then have the least weight, as with
	// OSPF: paths of equal weight are equal whatever their hops, and with ECMP each node picks evenly among its next hops.
	Weights  []int64
	Failures []Failure
	// Changes give links other bandwidths, delays or losses as time goes on. Links then hold their packets, as with Switches.
	Changes  []Change
	Gateways []Gateway
	// Jitter delays each data packet at random, by up to its time on the slowest link of its path.
	// Without it, equal flows can fall into step so that one takes nearly all the losses.
	Jitter  bool
	Observe Observation
	// NonForwarding lists the nodes that send and receive, but pass on no packets, such as hosts
	// with two links. No route leads through one.
	NonForwarding []uint32
	// Parameters has the struct of parameters of registered code, by its name. Code that is left out has its defaults.
	Parameters map[string]any
	// NodeName names a node in error messages. It may be nil.
	NodeName func(node uint32) string
}

// Link is a duplex link with a queue at each end.
type Link struct {
	From, To  uint32
	Bandwidth int64 // bits a second
	Delay     time.Duration
	Queue     uint32 // waiting packets, without the one on the wire
	Policy    uint32 // position in Config.Policies
}

// Discipline is how a queue signals congestion. Each drops some packet when the queue is full.
type Discipline uint8

// The queue disciplines.
const (
	DisciplineDropTail Discipline = iota
	// DisciplineRED is random early detection. It marks ECN-capable packets and drops others.
	DisciplineRED
	// DisciplineThreshold marks an ECN-capable packet that finds more than Threshold waiting.
	DisciplineThreshold
	// DisciplineECN marks ECN-capable packets by the queue that they find, as data-centre switches do:
	// none up to Threshold (Kmin), a share that rises to MaxProbability (Pmax) at MaxThreshold (Kmax), and all above.
	DisciplineECN
	// DisciplineCoDel drops or marks packets as they leave, by how long they have waited (RFC 8289).
	DisciplineCoDel
	// DisciplineFQCoDel has flows take turns, each with a CoDel of its own (RFC 8290).
	DisciplineFQCoDel
	// DisciplineRegistered is the one that [RegisterDiscipline] has under Policy.Name.
	DisciplineRegistered
)

// Policy says which packets a link drops or marks, in each direction. Thresholds are in packets, unless InBytes.
type Policy struct {
	Discipline Discipline
	// Threshold is the queue at which marking starts: for RED, the average queue.
	Threshold uint32
	// RED's probability rises to MaxProbability at MaxThreshold, and from there it drops all.
	// At 0 they are 0.1 and three times Threshold.
	MaxThreshold   uint32
	MaxProbability float64
	// Weight is the share of each arrival in RED's average. At 0 it is 0.002.
	Weight float64
	// Loss is the probability that a packet is lost on the wire.
	Loss float64
	// MarkAboveMax has RED mark ECN-capable packets from MaxThreshold on, and drop only the others.
	MarkAboveMax bool
	// InBytes has the thresholds count bytes.
	InBytes bool
	// QueueBytes, if above 0, limits the bytes that wait, in place of Link.Queue.
	QueueBytes int64
	CoDel      CoDel
	// Name is for DisciplineRegistered.
	Name string
}

// Routing says how paths are chosen. The zero value takes one path of fewest hops.
type Routing struct {
	ByDelay bool // least delay, and then fewest hops
	ECMP    bool // a hash of the flow picks among the shortest paths
	// RerouteDelay is how long routes take to follow a link's failure or recovery.
	RerouteDelay time.Duration
	// HashSeed varies ECMP's hash, and so which flows share a path.
	HashSeed uint64
	// StartConverged has routes avoid a link that is down at time 0 from the start. Otherwise they
	// lead into it for RerouteDelay, as if it had just failed.
	StartConverged bool
	// Balance chooses among equal next hops for RoCE and Ultra Ethernet. It needs ECMP.
	Balance Balance
	// Balancer is the name for BalanceRegistered.
	Balancer string
}

// Failure takes both directions of a link out of service. Failures of one link may overlap.
type Failure struct {
	Link int // position in Config.Links
	Down time.Duration
	Up   time.Duration // after Down, or 0 if the link never recovers
}

// Gateway is a node through which an outside program sends and receives packets.
//
// The node has exactly one link, whose own delay is 0: Delay stands for it. The program stamps
// what it sends one Delay ahead, so Delay is the lookahead in both directions.
type Gateway struct {
	Node uint32
	// Networks are the IPv4 addresses that it owns beside its node's [Address].
	Networks []netip.Prefix
	Delay    time.Duration
}

// Observation chooses what is recorded. It never changes a run's events or its digest.
// Links are named by their positions in Config.Links, and flows by their ids.
type Observation struct {
	LinkTotals bool // keep a [LinkResult] for every link
	// Links and Flows are sampled at each positive multiple of Interval.
	Interval time.Duration
	Links    []int
	Flows    []uint32
	Capture  []int // the links whose packets are recorded
	// Delays keeps a [DelayResult] for every UDP flow.
	Delays  bool
	Contest Contest
}

// Protocol is a transport protocol.
type Protocol uint8

// The transport protocols.
const (
	ProtocolTCP Protocol = iota
	ProtocolUDP
	ProtocolRoCE // RDMA over Converged Ethernet, version 2
	ProtocolUET  // Ultra Ethernet Transport
)

// String gives the protocol's name in lower case.
func (p Protocol) String() string {
	if p > ProtocolUET {
		p = ProtocolTCP
	}
	return [...]string{"tcp", "udp", "roce", "uet"}[p]
}

// RDMA reports whether the protocol is one that a network card runs: RoCE or Ultra Ethernet.
func (p Protocol) RDMA() bool { return p == ProtocolRoCE || p == ProtocolUET }

// Flow is a transfer of Size bytes from one node to another.
type Flow struct {
	From, To uint32
	Protocol Protocol
	// Exponential draws the lengths of the periods at random, with On and Off as their means.
	Exponential bool
	// Congestion is the flow's congestion control. At 0 it is the protocol's usual one.
	Congestion Control
	// Priority is that of its class in Config.Switches.
	Priority uint8
	// DatagramSize is the payload of each of a UDP flow's datagrams but the last. At 0 it is TCP.MSS.
	DatagramSize uint32
	Size         int64
	Start        time.Duration
	// Rate is a UDP flow's payload rate in bits a second. At 0 it sends as fast as its first link.
	Rate int64
	// A UDP flow with On and Off sends for On, pauses for Off, and so on until Size is sent.
	On, Off time.Duration
}

// Payload is the bytes of data in each of the flow's packets but the last, given TCP.MSS.
func (f Flow) Payload(mss int) int { return cmp.Or(int(f.DatagramSize), mss) }

// Congestion is a congestion control algorithm.
type Congestion uint8

// The congestion control algorithms.
const (
	CongestionNewReno Congestion = iota // RFC 5681 and 6582
	CongestionCUBIC                     // RFC 9438
	CongestionDCTCP                     // RFC 8257; it implies TCP.ECN
)

// TCP holds the settings that all TCP flows share. Windows are in segments. The flows of BBR and
// of registered controls always have SACK, RACK and LinuxGrowth, and those of DCTCP have ECN.
type TCP struct {
	MSS           int // payload bytes in a full segment, and in the datagrams of a flow with no DatagramSize
	InitialWindow int
	ReceiveWindow int
	DelayedAck    bool
	MinRTO        time.Duration
	Congestion    Congestion
	SACK          bool // RFC 2018 and 6675
	ECN           bool // RFC 3168

	// Control, if not 0, takes the place of Congestion. It may be any that suits TCP.
	Control Control

	// NoHandshake takes connections as already open, and as knowing their path's round trip.
	NoHandshake bool
	// SynTimeout is how long the first SYN waits for its answer. At 0 it is 1 s, or MinRTO if that is longer.
	SynTimeout time.Duration
	// AckDelay is the longest that DelayedAck delays. At 0 it is 40 ms.
	AckDelay time.Duration

	// The rest are the ways in which Linux goes beyond those RFCs. One that lacks what it needs has no effect.

	WaitForLink   bool // a sender waits for room in its own link's queue, and so loses nothing there
	HyStart       bool // slow start ends when the path seems full; it needs CUBIC
	PRR           bool // RFC 6937; it needs SACK
	RACK          bool // RFC 8985; it needs SACK
	TailLossProbe bool // it needs RACK
	Undo          bool // a recovery that proves needless is taken back
	Pacing        bool // segments are spread over the round trip, as with the fq discipline
	// QuickAck delays no acknowledgement while the sender's window is likely to be small, nor that of its last segment.
	QuickAck bool
	// LinuxRTO takes every acknowledgement's round trip, and makes MinRTO a floor on the margin above it.
	LinuxRTO bool
	// LinuxGrowth counts every delivered segment, lets only a window that is in use grow, and has Linux's CUBIC.
	LinuxGrowth bool
}

// Limits on a Config.
const (
	MaxMSS          = 65495     // what an IPv4 packet holds beside the headers
	MaxDatagramSize = 65507     // likewise
	MaxWindow       = 1 << 20   // segments
	MaxSegments     = 1<<31 - 1 // in one flow
	MaxBandwidth    = 1e15      // bits a second
	MaxLinkWeight   = 1 << 44
	MaxDelay        = 24 * time.Hour
)
