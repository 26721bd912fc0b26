package federate

import (
	"cmp"
	"context"
	"math"
	"time"

	"go.uber.org/zap"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// Forever is later than every event.
const Forever = tm.Forever

// Defaults of a Config.
const (
	DefaultFederation  = "default"
	DefaultJoinTimeout = 5 * time.Minute
)

// Config says which federation to join, and as whom.
type Config struct {
	// RTI is the daemon's address: host:port or unix:PATH. The daemon may start later.
	RTI string
	// Local is a daemon in this process, such as an *rti.Server, to use instead. It implies Hosted.
	Local Connector

	Federation string   // DefaultFederation if empty
	Name       string   // unique in the federation
	Aliases    []string // further names under which it sends and receives

	// The federation's terms. One that is left out is as other federates give it. Time starts once
	// someone has given Federates or WaitFor, and all that they ask for have joined.

	Federates      int                // wait for this many
	WaitFor        []string           // wait for these
	Fingerprint    string             // identifies the model; a federate with another is refused
	Scenario       string             // the same, for the scenario that lists it; see [JoinScenario]
	TimeManagement *pb.TimeManagement // if nobody gives it, the RTI chooses
	LostPolicy     pb.LostPolicy      // by default, one lost federate fails the federation
	// Needs lists capabilities, such as [pb.CapabilityPublishedHandover], that the daemon and every
	// federate must have. Join fails if one of them lacks any, and whoever does is refused later.
	Needs []string

	// Lookahead is the least delay between this federate's clock and a message from it. It may be 0.
	Lookahead time.Duration
	// Channels, in place of Lookahead, lists the only federates that it sends timestamped messages
	// to. The others then never wait for it.
	Channels []Channel
	// Inlets are the links over which others send to it, if they must add a known delay to their times.
	// The RTI refuses a sender whose channel has another lookahead.
	Inlets []*pb.Inlet
	// NotRegulating holds nobody back, but can send only in receive order.
	NotRegulating bool
	// NotConstrained is held back by nobody, but gets messages in no set order.
	NotConstrained bool
	// NotSynchronizing is waited for only at the synchronization points that name it.
	NotSynchronizing bool
	// Observer only watches, and changes nothing for the others. It does not count towards Federates, hears
	// whatever anyone publishes on its topics, and can't send. It implies Hosted and NotRegulating. To have
	// it miss nothing, let another federate name it in WaitFor.
	Observer bool
	// Fresh never joins late: if time has started, it waits for that run of the federation to end, and
	// joins the next. It is for programs that run one episode after another.
	Fresh bool
	// Pace, if positive, is the most simulated seconds that may pass in a second. 1 is real time.
	// A federate that falls behind makes up no more than 50 ms of wall time.
	Pace float64
	// EventRate, if known, helps the RTI choose: about how many events run here in a simulated second.
	EventRate float64
	// EventCost does too: about how much processor time one takes, if that is more than a packet hop's.
	EventCost time.Duration
	// JoinTimeout limits the wait for the daemon, and then the wait for the other federates.
	JoinTimeout time.Duration

	// Hosted leaves the endpoint to the daemon, so that this process listens on nothing.
	Hosted bool
	// Direct insists on running the endpoint in this process, as does giving Listen, Network, Advertise,
	// Channels, EventRate or EventCost. Otherwise the daemon may host it in a federation of more than 16.
	// A federation that records its messages hosts every endpoint, and refuses a federate that sets Direct.
	Direct bool
	// Listen is where other federates connect. By default it is a private Unix socket or a free TCP
	// port on the interface that leads to the daemon, as Network says.
	Listen string
	// Network is "shm", "unix" or "tcp". By default it listens on the kind that the daemon is on, and
	// peers on this host share memory if they can. "shm" also warns of each link that does not.
	// The other two use only gRPC.
	Network string
	// Advertise is the address that they are given, if it differs. Port 0 means the one in use.
	Advertise string
	// Credentials, from [transport.ClientCredentials], are for a daemon that asks for them. With them,
	// links to other federates are encrypted and authenticated too.
	Credentials *transport.Credentials
	// Insecure allows listening where other machines can connect, and sending a token there, without TLS.
	Insecure bool
	// Timeout is how long the daemon or a peer may be silent before it is given up. By default, 30 s.
	Timeout time.Duration

	// Save and Restore let the federate take part in checkpoints. Give both or neither.
	//
	// Save returns the federate's state. It is called on the federate's own goroutine, from within an
	// advance to a time, Receive or Synchronize, and must not call the federate. Restore gets those
	// bytes from within Join, and the federate then goes on by repeating that call. Its clock,
	// subscriptions, objects and undelivered messages are restored for it.
	Save    func() ([]byte, error)
	Restore func(state []byte) error
	// Keeping makes this federate the one that stores checkpoints. It needs TakeSnapshot.
	Keeping pb.Keeping
	// TakeSnapshot, in place of Save and Restore, is for a federate that moves its own state to the
	// keeper and back. It is called where Save would be, and may Post and Collect.
	TakeSnapshot func(context.Context, *pb.Snapshot) error

	// Recording makes this federate the one that is sent everyone's figures, and their messages if it
	// asks. TakeRecords gets them on another goroutine. While it blocks, so does the session.
	Recording   *pb.Recording
	TakeRecords func(*pb.Records) error

	Logger *zap.Logger // may be nil
}

// Channel is a one-way path for messages to another federate.
type Channel struct {
	To string
	// Lookahead is the least delay between this federate's clock and a message on the channel.
	Lookahead time.Duration
}

// Connector opens a session with a daemon in the same process.
type Connector interface {
	Connect(ctx context.Context) transport.FederateStream
}

// Transport is how this federate listens and connects, in the form that [Status] takes.
func (c Config) Transport() transport.Options {
	return transport.Options{Credentials: c.Credentials, Insecure: c.Insecure, Timeout: c.Timeout}
}

func (c Config) withDefaults() Config {
	c.Federation = cmp.Or(c.Federation, DefaultFederation)
	c.JoinTimeout = cmp.Or(c.JoinTimeout, DefaultJoinTimeout)
	c.Hosted = c.Hosted || c.Local != nil || c.Observer
	if c.Logger == nil {
		c.Logger = zap.NewNop()
	}
	return c
}

func (c Config) join(linkAddress string) *pb.Join {
	return &pb.Join{
		ProtocolVersion: pb.ProtocolVersion, Federation: c.Federation, Name: c.Name,
		Federates: uint32(min(max(int64(c.Federates), 0), math.MaxUint32)), Fingerprint: c.Fingerprint,
		TimeManagement: c.TimeManagement, EventRate: c.EventRate, EventCostNs: int64(c.EventCost), LinkAddress: linkAddress,
		Aliases: c.Aliases, WaitFor: c.WaitFor, LostPolicy: c.LostPolicy, Pace: c.Pace, Channels: encodeChannels(c.Channels),
		LookaheadNs: int64(c.Lookahead), NotRegulating: c.NotRegulating || c.Observer, NotConstrained: c.NotConstrained,
		CanSave: c.TakeSnapshot != nil || c.Save != nil && c.Restore != nil, Keeping: c.Keeping,
		NotSynchronizing: c.NotSynchronizing, Observer: c.Observer, Fresh: c.Fresh, Inlets: c.Inlets, Recording: c.Recording,
		Scenario:     c.Scenario,
		Capabilities: c.capabilities(), Needs: c.Needs,
		TimeoutMs: uint32(min(max(c.JoinTimeout.Milliseconds(), 1), math.MaxUint32)),
	}
}

func encodeChannels(channels []Channel) []*pb.Channel {
	var encoded []*pb.Channel
	for _, channel := range channels {
		encoded = append(encoded, &pb.Channel{To: channel.To, LookaheadNs: int64(channel.Lookahead)})
	}
	return encoded
}
