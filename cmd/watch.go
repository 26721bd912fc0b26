package cmd

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/pflag"

	"github.com/fedsim-rti/fedsim/internal/federation/stall"
	"github.com/fedsim-rti/fedsim/internal/run"
	"github.com/fedsim-rti/fedsim/internal/watch/web"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// watchFlags say how a daemon's federations are watched.
type watchFlags struct {
	stallAfter time.Duration
	http       string
	byParent   bool // the launcher has the page
}

func (f *watchFlags) register(flags *pflag.FlagSet) {
	f.stallAfter = stall.DefaultAfter
	flags.Var((*patienceValue)(&f.stallAfter), "stall-after", "say who waits for whom once time has stood still for this `DURATION`; at least 1s")
	flags.StringVar(&f.http, "http", "", "serve a live page, and /metrics, at `ADDR`: host:port or unix:PATH")
}

// listen returns nil without --http.
func (f *watchFlags) listen(options transport.Options) (*web.Page, error) {
	if f.http == "" {
		return nil, nil
	}
	address, err := transport.ParseAddress(f.http)
	if err != nil {
		return nil, fmt.Errorf("--http: %w", err)
	}
	page, err := web.Listen(address, options)
	if err != nil {
		return nil, fmt.Errorf("--http: %w", explainExposed(err))
	}
	return page, nil
}

// runWatchFlags are those of a run, whose only listener that others can reach is its page.
type runWatchFlags struct {
	watchFlags
	credentials credentialFlags
	options     transport.Options
}

func (f *runWatchFlags) register(flags *pflag.FlagSet) {
	f.watchFlags.register(flags)
	f.credentials.register(flags, &f.options.Insecure)
	for _, name := range credentialFlagNames {
		flags.Lookup(name).Usage = "for --http: " + flags.Lookup(name).Usage
	}
}

// open returns how the run is watched, and the function that takes its outcome.
func (f *runWatchFlags) open(ctx context.Context, sequential bool) (_ run.Watching, conclude func(error), err error) {
	watching := run.Watching{StallAfter: f.stallAfter}
	if f.http == "" || sequential {
		return watching, func(error) {}, nil
	}
	if f.options.Credentials, err = f.credentials.load(transport.DaemonCredentials); err != nil {
		return watching, nil, err
	}
	page, err := f.listen(f.options)
	if err != nil {
		return watching, nil, err
	}
	_, _ = fmt.Fprintln(stderr, "live page at", page.URL)
	watching.Page = page
	return watching, func(err error) {
		page.Conclude(endingOf(ctx, err))
		page.Close()
	}, nil
}

func endingOf(ctx context.Context, err error) *pb.Ending {
	switch stopped, saved := errors.AsType[run.Stopped](err); {
	case err == nil:
		return &pb.Ending{}
	case saved:
		return &pb.Ending{Reason: stopped.Error()}
	case ctx.Err() != nil:
		return &pb.Ending{Reason: context.Cause(ctx).Error()}
	}
	return &pb.Ending{Failed: true, Reason: err.Error()}
}

// patienceValue is a span of wall time that is long enough to be seen.
type patienceValue time.Duration

func (v *patienceValue) String() string { return time.Duration(*v).String() }
func (v *patienceValue) Type() string   { return "duration" }

func (v *patienceValue) Set(text string) error {
	d, err := time.ParseDuration(text)
	if err != nil || d < time.Second {
		return errors.New("give a time of at least 1s, such as 30s or 5m")
	}
	*v = patienceValue(d)
	return nil
}
