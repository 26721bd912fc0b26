package cmd

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// guestMain is an outside program. Its argument says how it behaves.
func guestMain() {
	if err := playGuest(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(3)
	}
}

func playGuest(role string) error {
	switch role {
	case "member":
		return playMember()
	case "hla":
		return playHLA()
	case "absent":
		return nil
	case "broken":
		return errors.New("no \x1b[31mlicence")
	case "stubborn", "descendant":
		return refuseToStop(role)
	case "volley", "brief":
		return playVolley(role)
	}
	g, err := joinAsGuest(federate.Config{})
	if err != nil {
		return err
	}
	defer g.Close()
	switch role {
	case "crash":
		return errors.New("crashed")
	case "leave":
		return g.Resign(context.Background())
	case "careless":
		g.sendNonsense()
	case "talk":
		g.talk()
	case "meet":
		g.err = g.Synchronize(context.Background(), "ready")
	case "publish":
		g.err = g.Send(context.Background(), federate.Message{Topic: "news", Time: 10 * ms})
	case "subscribe":
		g.err = g.Subscribe(context.Background(), "news")
	}
	if err := g.listen(); err != nil || role != "regret" {
		return err
	}
	for poll := time.Tick(10 * time.Millisecond); ; <-poll {
		if _, err := os.Stat(filepath.Join(os.Getenv("FEDSIM_RESULTS"), result.DraftDir, result.SummaryFile)); err == nil {
			return errors.New("failed after the result was written")
		}
	}
}

func refuseToStop(role string) error {
	signal.Ignore(syscall.SIGTERM, syscall.SIGPIPE)
	if role == "stubborn" {
		child := exec.Command("guest", "descendant")
		child.Stdout = os.Stdout
		return child.Run()
	}
	fmt.Println("here to stay")
	<-time.After(patience + time.Minute)
	return nil
}

type guest struct {
	*federate.Federate
	delays map[string]time.Duration // by peer
	err    error                    // of all sends
}

func joinAsGuest(config federate.Config) (*guest, error) {
	var gateways []struct {
		Peer  string
		Delay time.Duration `json:"delay_ns"`
	}
	if err := json.Unmarshal([]byte(os.Getenv("FEDSIM_GATEWAYS")), &gateways); err != nil {
		return nil, err
	}
	if os.Getenv("FEDSIM_TOKEN") != "" {
		return nil, errors.New("it inherited a token")
	}
	dir, _ := os.Getwd()
	fmt.Printf("in %s until %q with %s\n", filepath.Base(dir), os.Getenv("FEDSIM_END_NS"), os.Getenv("FEDSIM_GATEWAYS"))
	config.RTI, config.Federation, config.Name, config.Hosted = os.Getenv("FEDSIM_RTI"), os.Getenv("FEDSIM_FEDERATION"), os.Getenv("FEDSIM_NAME"), true
	g := &guest{delays: map[string]time.Duration{}}
	for _, gateway := range gateways {
		g.delays[gateway.Peer] = gateway.Delay
		config.Channels = append(config.Channels, federate.Channel{To: gateway.Peer, Lookahead: gateway.Delay})
	}
	switch os.Args[1] {
	case "careless":
		config.Channels, config.Lookahead = nil, time.Millisecond // so that it can reach others' gateways
	case "stale":
		config.Channels[1].Lookahead *= 2
	case "publish":
		config.Channels = append(config.Channels, federate.Channel{To: "bbo", Lookahead: ms})
	}
	var err error
	g.Federate, err = federate.Join(context.Background(), config)
	return g, err
}

// put has a packet start across a gateway's link at a time.
func (g *guest) put(peer string, at time.Duration, p *pb.Packet) {
	payload, err := proto.Marshal(p)
	g.err = errors.Join(g.err, err, g.Send(context.Background(), federate.Message{To: peer, Time: at + g.delays[peer], Payload: payload}))
}

const ms = time.Millisecond

func (g *guest) talk() {
	g.put("gateway:a", 0, &pb.Packet{Destination: "b", SourcePort: 1, DestinationPort: 2, Size: 1000, Payload: []byte("hello")})
	for i := range 10 {
		g.put("gateway:a", 100*ms, &pb.Packet{Destination: "192.168.1.9", Protocol: 6, Size: 1000, Payload: fmt.Append(nil, "burst ", i)})
	}
	g.put("gateway:a", 300*ms, &pb.Packet{Destination: "server", SourcePort: 9, DestinationPort: 7, Size: 125, Payload: []byte(cmp.Or(os.Getenv("GUEST_ECHO"), "echo"))})
	for at := 600 * ms; at < 1200*ms; at += 7 * ms {
		g.put("gateway:a", at, &pb.Packet{Destination: "b", Payload: fmt.Append(nil, "stream ", at)})
		g.put("gateway:c", at, &pb.Packet{Destination: "b", Payload: fmt.Append(nil, "stream ", at)})
	}
}

func (g *guest) sendNonsense() {
	for _, p := range []*pb.Packet{
		{}, {Destination: "nowhere"}, {Destination: "::1"}, {Destination: "b", Source: "a"}, {Destination: "b", SourcePort: 65536},
		{Destination: "b", Protocol: 256}, {Destination: "b", Size: 65536}, {Destination: "b", Size: 30, Payload: []byte("too long")},
	} {
		g.put("gateway:a", 50*ms, p)
	}
	g.put("gateway:b", 50*ms, &pb.Packet{Destination: "a"})
	g.put("rank-0", 50*ms, &pb.Packet{Destination: "a"})
	ctx := context.Background()
	for range 100 {
		g.err = errors.Join(g.err, g.Send(ctx, federate.Message{To: "gateway:c", Time: 50 * ms, Payload: []byte{0xff}}))
	}
	g.err = errors.Join(g.err, g.Send(ctx, federate.Message{To: "gateway:a", ReceiveOrder: true}), g.Post(ctx, "rank-0", []byte("junk")))
	g.talk()
}

// listen writes down all that arrives, and answers what comes to b from another gateway.
func (g *guest) listen() error {
	var heard strings.Builder
	for g.Now() != federate.Forever && g.err == nil {
		grant, err := g.NextEvent(context.Background(), federate.Forever)
		if err != nil {
			return err
		}
		for _, m := range grant.Messages {
			var p pb.Packet
			if err := proto.Unmarshal(m.Payload, &p); err != nil {
				return err
			}
			fmt.Fprintf(&heard, "%v %s %s:%d > %s:%d protocol %d size %d %q\n", m.Time, m.From,
				p.GetSource(), p.GetSourcePort(), p.GetDestination(), p.GetDestinationPort(), p.GetProtocol(), p.GetSize(), p.GetPayload())
			if m.From == "gateway:b" && len(p.GetPayload()) > 0 {
				g.put(m.From, m.Time, &pb.Packet{Destination: p.GetSource(), Payload: append([]byte("re: "), p.GetPayload()...)})
			}
		}
	}
	path := filepath.Join(os.Getenv("FEDSIM_RESULTS"), g.Name()+".txt")
	return errors.Join(g.err, os.WriteFile(path, []byte(heard.String()), 0o666), g.Resign(context.Background()))
}
