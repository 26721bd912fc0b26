package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// A unit is what a comparison counts.
type unit struct {
	name  string
	count func(peers.Result) uint64
	// selfChecked says that each run chooses how many to do, and has checked that it did them.
	selfChecked bool
}

var (
	packetHops = unit{"hops", func(r peers.Result) uint64 { return r.PacketHops }, false}
	events     = unit{"events", func(r peers.Result) uint64 { return r.Events }, false}
	timeSteps  = unit{"steps", func(r peers.Result) uint64 { return r.Steps }, true}
	messages   = unit{"messages", func(r peers.Result) uint64 { return r.Messages }, true}
)

// contender is one simulator, ready to run one case.
type contender struct {
	name      string // a program, and after a comma any variant
	run       func(context.Context) (peers.Result, error)
	slow      bool
	uncounted bool   // it counts no hops, so its flows must vouch for the reference's
	model     string // those with the same one must do the same work
	tolerance tolerance
}

// comparison is contenders and their targets. The first of a model is its reference.
type comparison struct {
	unit       unit
	contenders []contender
	targets    []target
}

// preparation writes a case's input into dir, and says who runs it.
type preparation func(ctx context.Context, s *session, dir string) (comparison, error)

func (prepare preparation) run(ctx context.Context, s *session, name, dir string) error {
	c, err := prepare(ctx, s, dir)
	if err != nil {
		return err
	}
	return s.compare(ctx, name, c, s.repeats, s.slowRepeats)
}

// compare measures, prints the table, and keeps the verdicts.
func (s *session) compare(ctx context.Context, name string, c comparison, repeats, slowRepeats int) error {
	m := c.measure(ctx, repeats, slowRepeats, os.Stderr)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	for _, t := range c.targets {
		s.verdicts = append(s.verdicts, t.judge(name, m))
	}
	return errors.Join(m.print(os.Stdout, name), m.failures())
}

// measurement is the outcome of a comparison.
type measurement struct {
	unit    unit
	records []record
}

// record is a contender's runs. One with an error has none.
type record struct {
	name           string
	seconds, rates []float64
	work           work // of the last
	err            error
}

func (r record) absent() bool { return errors.As(r.err, new(peers.Absent)) }

// measure runs the contenders in turn, so that a slow spell of the machine falls on them all.
func (c comparison) measure(ctx context.Context, repeats, slowRepeats int, progress io.Writer) measurement {
	m := measurement{c.unit, make([]record, len(c.contenders))}
	references := map[string]work{}
	for repeat := range repeats {
		for i, who := range c.contenders {
			r := &m.records[i]
			if r.err != nil || who.slow && repeat >= slowRepeats {
				continue
			}
			seconds, w, err := c.once(ctx, who, references)
			if err != nil {
				*r = record{name: who.name, err: err}
				continue
			}
			*r = record{who.name, append(r.seconds, seconds), append(r.rates, float64(w.count)/seconds), w, nil}
			fmt.Fprintf(progress, "  run %d: %s took %.3f s\n", repeat+1, who.name, seconds)
		}
	}
	return m
}

func (c comparison) once(ctx context.Context, who contender, references map[string]work) (seconds float64, w work, err error) {
	result, err := who.run(ctx)
	if err != nil {
		return 0, work{}, err
	}
	w = workOf(result, c.unit)
	reference, compared := references[who.model]
	if who.uncounted && w.completed > 0 {
		w.count = reference.count
	}
	switch {
	case w.count == 0 || !(result.RunSeconds > 0):
		err = fmt.Errorf("counted %d %s in %v s: there is nothing to measure", w.count, c.unit.name, result.RunSeconds)
	case compared:
		err = w.check(reference, who.tolerance, c.unit)
	case !c.unit.selfChecked:
		references[who.model] = w
	}
	return result.RunSeconds, w, err
}

func (m measurement) failures() (err error) {
	for _, r := range m.records {
		if r.err != nil && !r.absent() {
			err = errors.Join(err, fmt.Errorf("%s: %w", r.name, r.err))
		}
	}
	return err
}
