// Command services uses each of the RTI's main services once, and prints all that it is given.
// It is built against every release, so it may use only the oldest one's API. services.py does the same.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"log"
	"maps"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const ms = time.Millisecond

var ctx = context.Background()

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// The arguments are its own name, and then those of its peers.
func main() {
	// It prints any warning, such as that a link goes through the daemon or does not share memory.
	config := federate.Config{Lookahead: 10 * ms, Logger: zap.NewExample(zap.IncreaseLevel(zap.WarnLevel))}
	flag.StringVar(&config.RTI, "rti", "", "the daemon's address")
	flag.StringVar(&config.Network, "network", "", "the kind of direct links")
	flag.BoolVar(&config.Hosted, "hosted", false, "leave the endpoint to the daemon")
	module := flag.String("module", "", "time management, as the protocol names it")
	flag.Parse()
	config.Name, config.Federates = flag.Arg(0), flag.NArg()
	config.TimeManagement = &pb.TimeManagement{Module: pb.Module(pb.Module_value[*module])}
	f, peers := must(federate.Join(ctx, config)), flag.Args()[1:]
	chosen, _ := f.TimeManagement()
	if *module != "MODULE_UNSPECIFIED" && chosen.GetModule().String() != *module {
		log.Fatalf("asked for %s, and got %v", *module, chosen)
	}

	sendFirst(f, peers)
	followEvents(f)
	raiseLookahead(f, peers)
	exchangeOutsideTime(f, peers)
	fmt.Println("forever", must(f.NextEvent(ctx, federate.Forever)).Time == federate.Forever)
	check(f.Resign(ctx))
}

func sendFirst(f *federate.Federate, peers []string) {
	check(f.Subscribe(ctx, "news", "carts"))
	name := []byte(f.Name())
	for _, peer := range peers {
		check(f.Send(ctx, federate.Message{To: peer, Time: 10 * ms, Payload: []byte("to-" + peer)}))
		check(f.Send(ctx, federate.Message{To: peer, Time: 15 * ms, Payload: bytes.Repeat(name, 20_000)}))
	}
	cart := f.Name() + "-cart"
	for _, m := range []federate.Message{
		{Topic: "news", Time: 20 * ms, Payload: name},
		{Topic: "carts", Time: 30 * ms, Action: federate.Register, Object: cart, Attributes: map[string][]byte{"owner": name, "x": []byte("0")}},
		{Topic: "carts", Time: 40 * ms, Action: federate.Update, Object: cart, Attributes: map[string][]byte{"x": []byte("1")}},
		{Topic: "carts", Time: 50 * ms, Action: federate.Remove, Object: cart},
	} {
		check(f.Send(ctx, m))
	}
}

func followEvents(f *federate.Federate) {
	for f.Now() < 60*ms {
		grant := must(f.NextEvent(ctx, 60*ms))
		printGrant(grant)
		for _, m := range grant.Messages {
			if m.Time == 10*ms {
				check(f.Send(ctx, federate.Message{To: m.From, Time: f.Now() + 17*ms, Payload: append([]byte("re-"), m.Payload...)}))
			}
		}
	}
}

func raiseLookahead(f *federate.Federate, peers []string) {
	check(f.SetLookahead(ctx, 20*ms))
	var refusal *pb.Error
	if errors.As(f.Send(ctx, federate.Message{To: peers[0], Time: 79 * ms}), &refusal) {
		fmt.Println("refused", refusal.GetCode())
	}
	for _, peer := range peers {
		check(f.Send(ctx, federate.Message{To: peer, Time: 80 * ms, Payload: []byte("late")}))
	}
	printGrant(must(f.Advance(ctx, 100*ms)))
}

// What these bring comes in no set order, so it is sorted.
func exchangeOutsideTime(f *federate.Federate, peers []string) {
	check(f.Synchronize(ctx, "timed"))
	for _, peer := range peers {
		check(f.Send(ctx, federate.Message{To: peer, ReceiveOrder: true, Payload: []byte("untimed")}))
		check(f.Post(ctx, peer, bytes.Repeat([]byte(f.Name()), 100_000)))
	}
	var lines []string
	for len(lines) < len(peers) {
		for _, m := range must(f.Receive(ctx)) {
			lines = append(lines, fmt.Sprintln("received", m.From, brief(m.Payload)))
		}
	}
	for range peers {
		parcel := must(f.Collect(ctx))
		lines = append(lines, fmt.Sprintln("parcel", parcel.From, brief(parcel.Data)))
	}
	slices.Sort(lines)
	fmt.Print(strings.Join(lines, ""))
}

func printGrant(grant federate.Grant) {
	fmt.Println("grant", grant.Time.Nanoseconds())
	for _, m := range grant.Messages {
		words := []string{fmt.Sprint(m.Time.Nanoseconds()), m.From, m.To + m.Topic}
		if m.Action == 0 {
			words = append(words, brief(m.Payload))
		} else {
			words = append(words, strings.TrimPrefix(pb.ObjectAction(m.Action).String(), "OBJECT_ACTION_"), m.Object)
		}
		for _, key := range slices.Sorted(maps.Keys(m.Attributes)) {
			words = append(words, key+"="+string(m.Attributes[key]))
		}
		fmt.Println(strings.Join(words, " "))
	}
}

func brief(data []byte) string {
	if len(data) < 100 {
		return string(data)
	}
	return fmt.Sprintf("crc=%d", crc32.ChecksumIEEE(data))
}
