package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// federateCommand, as the first argument, makes this program a federate of a stepping case.
const federateCommand = "federate"

const (
	step         = time.Millisecond
	messageBytes = 64
)

// stepAsFederate is the federate of a [peers.Stepper]. Its first argument is "hosted", "default" or
// a network, and its second the daemon's address.
func stepAsFederate(args []string, out io.Writer) error {
	var rank, federates, steps, messages int
	if len(args) < 2 {
		return fmt.Errorf("a federate needs a link and an address, but got %q", args)
	}
	if _, err := fmt.Sscanln(strings.Join(args[2:], " "), &rank, &federates, &steps, &messages); err != nil || federates < 1 {
		return fmt.Errorf("a federate needs its rank and the numbers of federates, steps and messages, but got %q", args[2:])
	}
	config := federate.Config{RTI: args[1], Name: fmt.Sprint("f", rank), Federates: federates, Lookahead: step, Hosted: args[0] == "hosted"}
	if !config.Hosted && args[0] != "default" {
		config.Network = args[0]
	}
	ctx := context.Background()
	f, err := federate.Join(ctx, config)
	if err != nil {
		return err
	}
	defer f.Close()
	next := fmt.Sprint("f", (rank+1)%federates)
	take := func(ctx context.Context, steps int) (int, error) { return takeSteps(ctx, f, next, steps, messages) }
	if content := peers.Content(os.Getenv(peers.ContentVariable)); content != "" {
		topics, err := subscribeToNext(ctx, f, content, next, messages)
		if take = topics.take; err != nil {
			return err
		}
	}
	if _, err := f.Advance(ctx, step); err != nil {
		return err
	}
	began := time.Now()
	received, err := take(ctx, steps)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, time.Since(began).Seconds(), int(f.Now()/step)-1, received)
	return f.Resign(ctx)
}

func takeSteps(ctx context.Context, f *federate.Federate, next string, steps, messages int) (received int, err error) {
	payload := make([]byte, messageBytes)
	for range steps {
		due := f.Now() + step
		for range messages {
			if err := f.Send(ctx, federate.Message{To: next, Time: due, Payload: payload}); err != nil {
				return 0, err
			}
		}
		grant, err := f.Advance(ctx, due)
		if err != nil {
			return 0, err
		}
		for i := range grant.Messages {
			if m := &grant.Messages[i]; m.Time == due && len(m.Payload) == messageBytes {
				received++
			}
		}
	}
	return received, nil
}
