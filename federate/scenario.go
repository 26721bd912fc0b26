package federate

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/entry"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// JoinScenario joins as the program's entry in a scenario says, which `fedsim run` or `fedsim federate` has put in
// its environment. The daemon hosts its endpoint. It takes at most one Config, for what no entry says,
// such as Save and Restore. Fields that are set there take the place of the entry's.
func JoinScenario(ctx context.Context, own ...Config) (*Federate, error) {
	var config Config
	if len(own) > 0 {
		config = own[0]
	}
	e, err := entry.FromEnvironment()
	if err != nil {
		return nil, err
	}
	if e == nil {
		return nil, errors.New(entry.Variable + " is not set: list this program under federates in a scenario, and start that with `fedsim run`")
	}
	if err := config.readEnvironment(); err != nil {
		return nil, err
	}
	config.follow(e)
	entry.KeepIgnoring()
	f, err := Join(ctx, config)
	if err != nil {
		return nil, err
	}
	f.entry = *e
	if len(e.Subscribes)+len(e.Patterns) > 0 && f.joined.GetRestorer() == "" { // or the checkpoint has its subscriptions
		err = f.resubscribe(ctx, &pb.Step{Subscribe: e.Subscribes, SubscribeMatching: e.Patterns})
	}
	if err != nil {
		f.Abort(err)
		return nil, err
	}
	return f, nil
}

func (c *Config) readEnvironment() (err error) {
	c.RTI, c.Federation = cmp.Or(c.RTI, os.Getenv("FEDSIM_RTI")), cmp.Or(c.Federation, os.Getenv("FEDSIM_FEDERATION"))
	insecure, _ := strconv.ParseBool(os.Getenv("FEDSIM_INSECURE"))
	if c.Insecure = c.Insecure || insecure; c.Credentials != nil {
		return nil
	}
	token := strings.TrimSpace(os.Getenv("FEDSIM_TOKEN"))
	if file := os.Getenv("FEDSIM_TOKEN_FILE"); file != "" {
		token, err = transport.ReadToken(file)
	}
	if err == nil {
		c.Credentials, err = transport.ClientCredentials(os.Getenv("FEDSIM_TLS"), token)
	}
	return err
}

// follow fills in what an entry says.
func (c *Config) follow(e *entry.Entry) {
	c.Name, c.Scenario, c.Hosted = cmp.Or(c.Name, e.Name), e.Scenario, !c.Direct
	c.WaitFor = slices.Concat(c.WaitFor, e.WaitFor)
	if c.Observer = c.Observer || e.Observer; c.Channels != nil || c.Observer {
		return
	}
	c.Lookahead = cmp.Or(c.Lookahead, e.Lookahead)
	for _, to := range e.Reaches {
		c.Channels = append(c.Channels, Channel{to, c.Lookahead})
	}
	for _, to := range slices.Sorted(maps.Keys(e.Gateways)) {
		c.Channels = append(c.Channels, Channel{to, e.Gateways[to]})
	}
	if c.Channels != nil {
		c.Lookahead = 0
	}
}

// End is the duration of the scenario that the federate has joined, or Forever.
func (f *Federate) End() time.Duration { return cmp.Or(f.entry.End, Forever) }
