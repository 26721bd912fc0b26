package netsim

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/extension"
)

// puppet is an application that does what the test at hand says.
type puppet struct{}

var moves struct {
	start    func(h *Host)
	timer    func(h *Host, tag uint64)
	receive  func(h *Host, m Message)
	finished func(h *Host, m Message, acknowledged bool)
}

func (*puppet) Start(h *Host)                        { moves.start(h) }
func (*puppet) Timer(h *Host, tag uint64)            { moves.timer(h, tag) }
func (*puppet) Receive(h *Host, m Message)           { moves.receive(h, m) }
func (*puppet) Finished(h *Host, m Message, ok bool) { moves.finished(h, m, ok) }

func init() { RegisterApplication("puppet", func(struct{}) puppet { return puppet{} }) }

// begin makes the puppet do nothing but start.
func begin(start func(h *Host)) {
	moves.start, moves.timer, moves.receive = start, func(*Host, uint64) {}, func(*Host, Message) {}
	moves.finished = func(*Host, Message, bool) {}
}

func place(cfg *Config, protocol Protocol, hosts, peers []uint32) *Config {
	cfg.Applications = append(cfg.Applications, Placement{Application: "puppet", Hosts: hosts, Peers: peers, Like: Flow{Protocol: protocol}})
	return cfg
}

// hostsRoundASwitch has the hosts 0 to hosts-1 round one switch.
func hostsRoundASwitch(hosts int, link Link) (cfg *Config, all []uint32) {
	cfg = &Config{Nodes: hosts + 1, TCP: testTCP}
	for link.From = range uint32(hosts) {
		link.To = uint32(hosts)
		cfg.Links, all = append(cfg.Links, link), append(all, link.From)
	}
	return cfg, all
}

// runApplications runs until no event is left.
func runApplications(cfg *Config) (n *Network, figures map[string]float64, err error) {
	k := sim.NewReference(1)
	for n, err = Build(k, cfg, nil); err == nil && k.Next() != sim.Forever; {
		err = k.Run(sim.Forever)
	}
	return n, extension.InKernel(k).Figures.Totals(), err
}

var linuxLike = TCP{
	MSS: 1000, InitialWindow: 10, ReceiveWindow: 64, MinRTO: 20 * ms, SynTimeout: 20 * ms, Congestion: CongestionCUBIC, DelayedAck: true, SACK: true, ECN: true,
	WaitForLink: true, HyStart: true, PRR: true, RACK: true, TailLossProbe: true, Undo: true, Pacing: true, QuickAck: true, LinuxRTO: true, LinuxGrowth: true,
}

var kindsOfTCP = map[string]TCP{
	"newreno": testTCP,
	"linux":   linuxLike,
	"dctcp":   {MSS: 1000, InitialWindow: 4, ReceiveWindow: 64, MinRTO: ms, Congestion: CongestionDCTCP, SACK: true, NoHandshake: true, DelayedAck: true},
	"cubic":   {MSS: 1000, InitialWindow: 4, ReceiveWindow: 64, MinRTO: 9 * ms, Congestion: CongestionCUBIC, WaitForLink: true},
}

const lossyMessages = 150

// lossyStar has 4 hosts that each keep 3 messages going, beside two listed flows. It counts arrivals by tag.
func lossyStar(t *testing.T, tcp TCP, like Flow, arrivals, acknowledged map[uint64]int) *Config {
	cfg, all := hostsRoundASwitch(4, Link{Bandwidth: 100e6, Delay: ms, Queue: 20})
	cfg.Policies, cfg.TCP, cfg.Jitter = []Policy{{Loss: 0.03}}, tcp, tcp.SACK
	cfg.Flows = slices.Values([]Flow{{From: 0, To: 1, Size: 90_000}, {From: 2, To: 1, Size: 9000, Protocol: ProtocolUDP}})
	cfg.RoCE.Timeout, cfg.RoCE.Retries = 20*ms, 50
	place(cfg, like.Protocol, all, nil).Applications[0].Like = like
	if like.Priority != 0 {
		cfg.Switches.Classes = []Class{{}, {Priority: like.Priority, Lossless: true, PauseAbove: Depth{Bytes: 9000}}}
	}
	message := func(tag uint64) Message {
		draw := sim.NewStream(0, tag)
		size := 1 + int64(draw.Below(20_000))
		return Message{Size: size, Tag: tag, Payload: bytes.Repeat([]byte{byte(tag)}, int(min(draw.Below(maxMessagePayload+1), uint64(size))))}
	}
	send := func(h *Host, number uint64) {
		if m := message(uint64(h.Self())<<32 | number); number < lossyMessages {
			m.Peer = int(h.Random().Below(4))
			h.Send(m)
		}
	}
	begin(func(h *Host) { send(h, 0); send(h, 1); send(h, 2) })
	moves.receive = func(h *Host, m Message) {
		if want := message(m.Tag); m.Peer != int(m.Tag>>32) || m.Size != want.Size || !bytes.Equal(m.Payload, want.Payload) {
			t.Errorf("host %d received %v, want %v", h.Self(), m, want)
		}
		arrivals[m.Tag]++
	}
	moves.finished = func(h *Host, m Message, ok bool) {
		if ok && bytes.Equal(m.Payload, message(m.Tag).Payload) {
			acknowledged[m.Tag]++
		}
		send(h, uint64(uint32(m.Tag))+3)
	}
	return cfg
}

func TestEachMessageArrivesOnceThroughLossOnEverySplit(t *testing.T) {
	type trial struct {
		tcp  string
		like Flow
	}
	trials := []trial{
		{"newreno", Flow{Protocol: ProtocolRoCE}}, {"linux", Flow{Protocol: ProtocolRoCE, Congestion: ControlHPCC, Priority: 3}},
		{"linux", Flow{Protocol: ProtocolUET}}, {"linux", Flow{Priority: 2}}, {"newreno", Flow{Congestion: ControlBBR}},
	}
	for name := range kindsOfTCP {
		trials = append(trials, trial{tcp: name})
	}
	for _, c := range trials {
		t.Run(fmt.Sprint(c.tcp, c.like.Protocol, c.like.Congestion, c.like.Priority), func(t *testing.T) {
			arrivals, acknowledged := map[uint64]int{}, map[uint64]int{}
			cfg := lossyStar(t, kindsOfTCP[c.tcp], c.like, arrivals, acknowledged)
			n, _, err := runApplications(cfg)
			must(t, err)
			totals, s := n.Applications()[0], n.clusters[0]
			if all := 4 * lossyMessages; len(arrivals) != all || len(acknowledged) != all || totals.MessagesArrived != uint64(all) || totals.Retransmits == 0 {
				t.Errorf("%d of %d arrived, and %d were acknowledged: %+v", len(arrivals), all, len(acknowledged), totals)
			}
			// 12 are in progress at once, and 12 pairs each remember their last few.
			m := &s.applications.messages
			if len(s.senders) > 13 || len(s.receivers) > 13 || len(m.outbound.items) > 12 || m.sending.used+m.sentTo.used > 0 || m.arriving.used > 60 {
				t.Errorf("it has %d senders, %d receivers, %d slots and %d entries, and remembers %d messages",
					len(s.senders), len(s.receivers), len(m.outbound.items), m.sending.used+m.sentTo.used, m.arriving.used)
			}
			whole, split := run(t, cfg), runSplit(t, cfg, []uint32{0, 1, 1, 2, 3}, []int{0, 1, 0, 2})
			if whole.digest != split.digest || len(whole.flows) != 2 || !reflect.DeepEqual(whole.flows, split.flows) {
				t.Errorf("whole it gives %v and %v, and split %v and %v", whole.digest, whole.flows, split.digest, split.flows)
			}
		})
	}
}

// A table of TCP's that renewSender or renewReceiver forgot would be too short, or keep the last connection's state.
func TestAConnectionMadeDuringTheRunHasEveryTable(t *testing.T) {
	for name, tcp := range kindsOfTCP {
		variants := (&Config{TCP: tcp}).usualVariant(nil)
		blank, made := blankConnection(variants, true), &clusterState{variants: variants}
		made.renewSender(0, blank)
		made.renewReceiver(0, blank)
		for field, want := range reflect.ValueOf(blank).Elem().Fields() {
			if got := reflect.ValueOf(made).Elem().FieldByIndex(field.Index); want.Kind() == reflect.Slice && got.Len() != want.Len() {
				t.Errorf("with %s, a new connection has %d of %s, want %d", name, got.Len(), field.Name, want.Len())
			}
		}
	}
}

// The direct link takes 1 ms, and the way round 10 ms.
func failingTriangle(failures ...Failure) *Config {
	link := func(from, to uint32, delay time.Duration) Link {
		return Link{From: from, To: to, Bandwidth: 1e12, Delay: delay, Queue: 100}
	}
	return &Config{
		Nodes: 3, Links: []Link{link(0, 1, ms), link(0, 2, 5*ms), link(2, 1, 5*ms)}, TCP: testTCP, Failures: failures, Routing: Routing{RerouteDelay: 50 * ms},
	}
}

func TestDatagramsFollowFailures(t *testing.T) {
	begin(func(h *Host) {
		for _, at := range []time.Duration{0, 120 * ms, 160 * ms, 320 * ms, 360 * ms} {
			h.After(at, 0)
		}
	})
	payload := bytes.Repeat([]byte("x"), 900)
	moves.timer = func(h *Host, _ uint64) { h.SendDatagram(Message{Size: 1000, Tag: uint64(h.Now()), Payload: payload}) }
	var took []time.Duration
	moves.receive = func(h *Host, m Message) {
		if took = append(took, (h.Now() - time.Duration(m.Tag)).Round(ms)); m.Peer != 1 || m.Size != 1000 || !bytes.Equal(m.Payload, payload) {
			t.Errorf("it received %v", m)
		}
	}
	n, _, err := runApplications(place(failingTriangle(Failure{Down: 100 * ms, Up: 300 * ms}), ProtocolTCP, []uint32{0}, []uint32{1}))
	must(t, err)
	if want := []time.Duration{ms, 10 * ms, 10 * ms, ms}; !slices.Equal(took, want) || n.Counters().PacketsDropped != 1 {
		t.Errorf("they took %v, want %v and one drop", took, want)
	}
}

func TestAMessageGoesRoundAFailureOrItsSenderLearnsOfIt(t *testing.T) {
	for _, protocol := range []Protocol{ProtocolTCP, ProtocolRoCE, ProtocolUET} {
		for _, failures := range [][]Failure{{{Down: ms / 2}}, {{Down: ms / 2}, {Link: 1, Down: ms / 2}}} {
			var heard []string
			begin(func(h *Host) { h.Send(Message{Size: 50_000, Tag: 7}) })
			moves.receive = func(_ *Host, m Message) { heard = append(heard, fmt.Sprint("arrived ", m.Tag)) }
			moves.finished = func(_ *Host, m Message, ok bool) { heard = append(heard, fmt.Sprint(ok, m.Peer, m.Tag)) }
			n, _, err := runApplications(place(failingTriangle(failures...), protocol, []uint32{0}, []uint32{1}))
			must(t, err)
			want := [][]string{{"arrived 7", "true 0 7"}, {"false 0 7"}}[len(failures)-1]
			if failed := n.Applications()[0].MessagesFailed; !slices.Equal(heard, want) || int(failed) != len(failures)-1 {
				t.Errorf("%v with %d failures: heard %q with %d failed, want %q", protocol, len(failures), heard, failed, want)
			}
		}
	}
}

func TestAnApplicationsPacketsAreCapturedWithTheirAddresses(t *testing.T) {
	link := Link{Bandwidth: 1e9, Delay: ms, Queue: 100}
	cfg := place(line(slices.Repeat([]Link{link}, 80)), ProtocolTCP, []uint32{0}, []uint32{80}) // whose route takes two words
	cfg.Observe.Capture = []int{3}
	begin(func(h *Host) {
		h.SendDatagram(Message{Size: 9, Payload: []byte("hello")})
		h.Send(Message{Size: 1000, Payload: []byte("hello")})
	})
	var seen []string
	for _, p := range run(t, cfg).records.Packets {
		seen = append(seen, fmt.Sprint(p.Source, p.Destination, p.Protocol, p.Size, p.Sequence, p.Ack, len(p.Options)))
	}
	want := []string{
		"10.0.0.1 10.0.0.81 17 37 0 0 0", "10.0.0.1 10.0.0.81 6 40 0 0 0", "10.0.0.1 10.0.0.81 6 1040 1 1 0",
		"10.0.0.81 10.0.0.1 6 40 0 1 0", "10.0.0.81 10.0.0.1 6 40 1 1001 0",
	}
	if !slices.Equal(seen, want) {
		t.Errorf("captured %q, want %q", seen, want)
	}
}

func TestMisuseIsAnErrorThatNamesTheApplicationAndItsLine(t *testing.T) {
	forever := func(do func(h *Host)) func(*Host) {
		return func(h *Host) {
			for {
				do(h)
			}
		}
	}
	for want, start := range map[string]func(h *Host){
		"for -1ms, which is in the past":      func(h *Host) { h.After(-ms, 0) },
		"address 2, and its placement has":    func(h *Host) { h.Send(Message{Peer: 2, Size: 1}) },
		"address -1":                          func(h *Host) { h.SendDatagram(Message{Peer: -1, Size: 1}) },
		"Size is 0 bytes":                     func(h *Host) { h.Send(Message{}) },
		"must be 1 to 65507":                  func(h *Host) { h.SendDatagram(Message{Size: 65508}) },
		"payload of 65 bytes":                 func(h *Host) { h.Send(Message{Size: 99, Payload: make([]byte, 65)}) },
		"Size must cover":                     func(h *Host) { h.SendDatagram(Message{Size: 1, Payload: make([]byte, 2)}) },
		"100000 messages in progress":         forever(func(h *Host) { h.Send(Message{Size: 1}) }),
		"1000000 times at one instant, which": forever(func(h *Host) { h.SendDatagram(Message{Size: 1}) }),
		"a loop in which no time passes":      func(h *Host) { moves.timer = func(h *Host, _ uint64) { h.After(0, 0) }; h.After(0, 0) },
	} {
		begin(start)
		_, _, err := runApplications(place(line([]Link{{Bandwidth: 1e9, Delay: ms}}), ProtocolTCP, []uint32{0}, []uint32{1}))
		for _, part := range []string{want, `the application "puppet"`, "entity 0 at 0s", "application_test.go"} {
			if err == nil || !strings.Contains(err.Error(), part) {
				t.Errorf("the error is %v, want %q in it", err, part)
			}
		}
	}
}

func TestBadPlacementsAreRefused(t *testing.T) {
	for want, p := range map[string]Placement{
		"none has that name":   {Application: "worm", Hosts: []uint32{0, 1}},
		"can pick from only 1": {Application: "request-response", Hosts: []uint32{0, 1}, Parameters: requestParameters{FanOut: 2}},
		"it has no hosts":      {Application: "puppet"},
		"has no peer":          {Application: "puppet", Hosts: []uint32{0}},
		"there is no node 9":   {Application: "puppet", Hosts: []uint32{0}, Peers: []uint32{9}},
		"lists node 1 twice":   {Application: "puppet", Hosts: []uint32{1, 1}},
		"no path joins them":   {Application: "puppet", Hosts: []uint32{0, 2}},
		"parameters are a int": {Application: "puppet", Hosts: []uint32{0, 1}, Parameters: 1},
	} {
		cfg := line([]Link{{Bandwidth: 1e9, Delay: ms}})
		cfg.Nodes, cfg.Applications = 3, []Placement{p}
		if _, _, err := runApplications(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

// Hosts 0 and 1 are at the ends of a diamond, and "in-turn" takes its two ways by turns.
func TestABalancerSteersAnApplicationsPackets(t *testing.T) {
	cfg := &Config{Nodes: 4, TCP: linuxLike, Routing: Routing{ECMP: true, Balance: BalanceRegistered, Balancer: "in-turn"}}
	for _, ends := range [][2]uint32{{0, 2}, {0, 3}, {2, 1}, {3, 1}} {
		cfg.Links = append(cfg.Links, Link{From: ends[0], To: ends[1], Bandwidth: 1e9, Delay: ms, Queue: 100})
	}
	cfg.Observe = Observation{LinkTotals: true, Capture: []int{0, 3}}
	received := 0
	begin(func(h *Host) { h.Send(Message{Size: 40_000}); h.SendDatagram(Message{Size: 1}) })
	moves.receive = func(*Host, Message) { received++ }
	o := run(t, place(cfg, ProtocolTCP, []uint32{0}, []uint32{1}))
	if received != 2 || o.links[0].Packets != 21 || o.links[2].Packets != 21 {
		t.Errorf("%d of 2 arrived, in %d and %d of 42 packets", received, o.links[0].Packets, o.links[2].Packets)
	}
	for _, p := range o.records.Packets {
		if p.Reverse {
			p.Source, p.Destination = p.Destination, p.Source
		}
		if p.Source != Address(0) || p.Destination != Address(1) {
			t.Fatalf("captured %+v", p)
		}
	}
}

func TestADisciplineSeesHowMuchOfAMessageRemains(t *testing.T) {
	var remaining []int
	begin(func(h *Host) { h.Send(Message{Size: 2500}) })
	runTapped(t, place(line([]Link{{Bandwidth: 1e9, Delay: ms, Queue: 9}}), ProtocolTCP, []uint32{0}, []uint32{1}), func(_ time.Duration, node uint32, p packet) bool {
		if node == 1 {
			var cargo []byte
			if p.has(flagCargo) {
				cargo = make([]byte, p.cargoBytes())
			}
			remaining = append(remaining, (&viewer{}).view(node, p, cargo).Remaining())
		}
		return false
	})
	if !slices.Equal(remaining, []int{0, 3, 2, 1}) {
		t.Errorf("the SYN and the segments have %v", remaining)
	}
}
