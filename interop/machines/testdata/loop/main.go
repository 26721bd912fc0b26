// Command loop is a federate that publishes NAME/x at each step, from the last value of the topic that it is given.
package main

import (
	"context"
	"log"
	"os"
	"strconv"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
)

func main() {
	if err := run(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, topic string) error {
	x := 1.0
	fed, err := federate.JoinScenario(ctx, federate.Config{
		Save:    func() ([]byte, error) { return strconv.AppendFloat(nil, x, 'g', -1, 64), nil },
		Restore: func(state []byte) (err error) { x, err = strconv.ParseFloat(string(state), 64); return err },
	})
	if err != nil {
		return err
	}
	in, err := federate.NewInput(ctx, fed, topic, 0.0, "m")
	if err != nil {
		return err
	}
	out := federate.NewOutput[float64](fed, "x", "m")
	crawl, _ := time.ParseDuration(os.Getenv("CRAWL")) // keeps a run going until a test stops it
	for _, err := range fed.Steps(ctx, 0) {
		if err != nil {
			return err
		}
		x = 1 + x/4 - in.Value()/2
		if err := out.Set(ctx, x); err != nil {
			return err
		}
		<-time.After(crawl)
	}
	return fed.Resign(ctx)
}
