// Package conform tests someone's own client against the rules of the protocol.
//
// The client talks to a real daemon through a proxy. In a first run the proxy watches, and the daemon's
// own refusals say most of what is wrong. In each further run it injects one fault: something that
// a daemon may do, but seldom does.
package conform

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/rti/transport"
)

// Program runs a process against the daemon at an address, until it exits or ctx ends. It returns an
// error unless the process exits with status 0.
type Program func(ctx context.Context, rti string, output io.Writer) error

// Options says what to check.
type Options struct {
	Client    Program // nil to wait for one that the user starts, for one run
	Peers     []Program
	Listen    transport.Address
	Listening func(address string) // may be nil
	Only      []string             // if any, only faults that test these rules are injected
	Patience  time.Duration        // that the client has to react to a fault
	MaxTime   time.Duration        // of one run
	Output    io.Writer            // for what the programs print in the first run; it must be safe for concurrent use
}

// learningRuns bounds how often the first run is repeated to learn the names of peers.
const learningRuns = 8

type checker struct {
	Options
	findings
	ctx      context.Context
	err      error // the first that kept a run from taking place
	runs     int
	standIns map[string]bool // the names that they must have besides those in a Join; nil for none at all
	first    *outcome
}

// Check returns an error only if it could not judge the client at all.
func Check(ctx context.Context, options Options) (*Report, error) {
	c := &checker{Options: options, ctx: ctx}
	if c.Client != nil && len(c.Peers) == 0 {
		c.standIns = map[string]bool{}
	}
	if c.watch(); c.err == nil && !c.first.connected && c.Client == nil {
		c.err = fmt.Errorf("no client came within %v: start it sooner, or raise --max-time", c.MaxTime)
	} else if c.err == nil && !c.first.connected {
		c.err = fmt.Errorf("no request came from the client, which %s: it must open a Session at the address in FEDSIM_RTI, or at that of --listen",
			c.first.ending())
	}
	if c.err != nil {
		return nil, c.err
	}
	for _, entry := range rulebook {
		c.add(c.first.of(entry.rule))
	}
	for _, test := range tests {
		if why := c.obstacle(test); why == "" {
			test.run(c)
		} else {
			for _, rule := range test.rules {
				c.excuse(rule, why)
			}
		}
	}
	return c.report(), c.err
}

// watch makes the first run. It starts again if that shows the stand-ins to be wrong.
func (c *checker) watch() {
	for {
		c.first = c.run(dawdle, c.MaxTime, c.Output)
		known := len(c.standIns)
		if c.err != nil || c.standIns == nil {
			return
		}
		if c.first.of(ruleChannels).Verdict == Broken && c.runs < learningRuns {
			maps.Copy(c.standIns, c.first.receivers)
		}
		switch {
		case c.first.bringsPeers:
			c.standIns = nil
			fmt.Fprintln(c.Output, "it starts its own peers: running it again without stand-ins")
		case len(c.standIns) > known:
			fmt.Fprintln(c.Output, "running it again, with stand-ins for those that it sent to")
		default:
			return
		}
	}
}

// obstacle says why a test can't be made, if it can't.
func (c *checker) obstacle(t test) string {
	switch {
	case len(c.Only) > 0 && !slices.ContainsFunc(t.rules, func(rule Rule) bool { return slices.Contains(c.Only, string(rule)) }):
		return "--rule leaves it out"
	case c.Client == nil:
		return "it takes another run, so give the client's command"
	case t.compares && c.first.stopped:
		return "the first run did not end within --max-time, so there is none to compare with"
	case c.first.failure() != "":
		return "the first run went wrong"
	}
	return ""
}

func (c *checker) report() *Report {
	report := &Report{
		Federates: append([]string{}, c.first.federates...), StandIns: append([]string{}, c.first.standIns...),
		Runs: c.runs, Failure: c.first.failure(),
	}
	for _, entry := range rulebook {
		idle := entry.idle
		if c.first.direct && slices.Contains(stepRules, entry.rule) {
			idle = "it runs its own endpoint, so its steps don't reach the daemon"
		}
		report.Rules = append(report.Rules, cmp.Or(c.of(entry.rule), Finding{entry.rule, NotExercised, idle}))
	}
	return report
}

var stepRules = []Rule{rulePast, ruleLookahead, ruleOpen, ruleChannels, ruleObjects, ruleDeliveries, ruleRefusal, ruleSnapshot}
