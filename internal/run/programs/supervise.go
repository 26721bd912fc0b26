package programs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	pollEvery = 20 * time.Millisecond
	// causeTimeout is how long the ranks get to say why the federation failed.
	causeTimeout = 5 * time.Second
	// exitTimeout is how long programs get to exit by themselves after a failure.
	exitTimeout = time.Second
	// joinNotice is how long programs get to join before the user is told who has not.
	joinNotice = 10 * time.Second
)

// supervisor watches a group while it runs.
type supervisor struct {
	*Group
	Daemon
	programs programs
	lists    []string // files that stand in for variables, to be removed
}

func (group *Group) supervisor(daemon Daemon, withRank bool) *supervisor {
	return &supervisor{Group: group, Daemon: daemon, programs: programs{
		console: group.console, exits: make(chan *program, len(group.outsiders)), excusesObservers: withRank || len(group.outsiders) > 1,
		ignoreSIGTERM: group.IgnoreSIGTERM,
	}}
}

func (s *supervisor) close() {
	s.programs.stop()
	s.closePorts()
	for _, path := range s.lists {
		_ = os.Remove(path)
	}
}

// Supervise starts the group's programs, calls simulate to run the ranks on the daemon at rti, and waits
// for the group to leave. If a program fails, it cancels simulate. It leaves no program running.
func (group *Group) Supervise(ctx context.Context, rti string, simulate func(context.Context) error) error {
	s := group.supervisor(Daemon{RTI: rti, Federation: federate.DefaultFederation}, true)
	defer s.close()
	if err := s.open(ctx); err != nil {
		return err
	}
	if err := s.runRanks(ctx, simulate); err != nil {
		return err
	}
	return s.awaitEnd(ctx)
}

func (s *supervisor) open(ctx context.Context) error {
	// Set in advance, these terms keep outsiders who wait only for each other from starting the clock.
	// One rank is enough, since it waits for all the others.
	terms := &pb.CreateFederationRequest{Federation: s.Federation, WaitFor: []string{firstRank}}
	if err := federate.CreateFederation(ctx, s.RTI, terms); err != nil {
		return err
	}
	return s.start()
}

// start starts each program, or says how to.
func (s *supervisor) start() error {
	for _, o := range s.outsiders {
		if err := s.openPort(o); err != nil {
			return fmt.Errorf("can't listen for federate %q: %w", o.name, err)
		}
		environment, err := s.environment(o)
		if err != nil {
			return fmt.Errorf("can't write what federate %q needs to know: %w", o.name, err)
		}
		if o.command == nil {
			s.explainStart(o, environment)
		} else if err := s.programs.start(o, environment); err != nil {
			return err
		}
	}
	return nil
}

var errOutsiderFailed = errors.New("an outside federate failed")

// runRanks runs the ranks to their end, or until a program fails.
func (s *supervisor) runRanks(ctx context.Context, simulate func(context.Context) error) error {
	ranks, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	over, end := context.WithCancel(ctx)
	defer end()
	simulated := make(chan error, 1)
	go func() {
		simulated <- simulate(ranks)
		end()
	}()
	failure := s.watch(over)
	if failure != nil {
		// The program may be a mere casualty. Then the federation is gone, and the ranks are about to say why.
		verdict, stop := context.WithTimeout(over, causeTimeout)
		defer stop()
		if s.awaitFederates(verdict); over.Err() == nil {
			cancel(errOutsiderFailed)
			<-simulated //nolint:errcheck // it can only repeat that the ranks were cancelled
			return failure
		}
	}
	err := <-simulated
	if err == nil {
		return failure
	}
	s.programs.await(ctx, exitTimeout)
	return errors.Join(err, s.programs.failures())
}

// watch returns the first failure of a program, or nil once ctx ends.
func (s *supervisor) watch(ctx context.Context) error {
	for notice := time.After(joinNotice); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-notice:
			if warning := s.lateness(s.status(ctx)); warning != "" {
				s.console.say(warning)
			}
		case p := <-s.programs.exits:
			if err := p.failure(); err != nil {
				return err
			}
			if status := s.awaitFederates(ctx); status != nil && !status.GetStarted() {
				return s.neverJoined(p)
			}
		}
	}
}

// lateness names the programs that run and have not joined, and any federate that one of them may have joined as.
func (group *Group) lateness(status *pb.FederationStatus) string {
	var late, strangers []string
	for _, o := range group.outsiders {
		if o.command != nil && slices.Contains(status.GetMissing(), o.name) {
			late = append(late, strconv.Quote(o.name))
		}
	}
	if late == nil {
		return ""
	}
	for _, f := range status.GetFederates() {
		if name := f.GetName(); !slices.Contains(group.known, name) && !strings.HasPrefix(name, "rank-") && !f.GetObserver() {
			strangers = append(strangers, strconv.Quote(name))
		}
	}
	warning := fmt.Sprintf("warning: after %v, time still waits for %s to join", joinNotice, note.List(late, 6))
	if strangers != nil {
		warning += fmt.Sprintf(", and the scenario does not list %s: a program must join under the name in FEDSIM_NAME", note.List(strangers, 6))
	}
	return warning
}

func (s *supervisor) neverJoined(p *program) error {
	if p.hla != nil {
		return fmt.Errorf("federate %q (%s) exited before it joined: it must use a client of the Federate Protocol, and connect to the address in %s",
			p.name, p.describe(), scenario.HLAVariable)
	}
	return fmt.Errorf("federate %q (%s) exited before it joined: it must join federation %q at the address in FEDSIM_RTI, under that name",
		p.name, p.describe(), s.Federation)
}

// awaitFederates returns the federation once it has any, or nil once ctx ends. An empty one has either
// ended or is about to be joined by a rank.
func (s *supervisor) awaitFederates(ctx context.Context) *pb.FederationStatus {
	for ; ctx.Err() == nil; pause(ctx) {
		if status := s.status(ctx); len(status.GetFederates()) > 0 {
			return status
		}
	}
	return nil
}

// awaitEnd waits for the programs to exit, and for outsiders that the user started to resign.
func (s *supervisor) awaitEnd(ctx context.Context) error {
	for deadline := time.Now().Add(s.Patience); ; pause(ctx) {
		name := s.stillRunning(ctx)
		switch err := s.programs.failures(); {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case err != nil || name == "":
			return err
		case time.Now().After(deadline):
			return fmt.Errorf("federate %q was still running %v after the ranks had finished: it must resign and exit at the end of the run", name, s.Patience)
		}
	}
}

// stillRunning names an outsider that has not left yet, if there is one.
func (s *supervisor) stillRunning(ctx context.Context) string {
	if i := slices.IndexFunc(s.programs.all, (*program).running); i >= 0 {
		return s.programs.all[i].name
	}
	for _, f := range s.status(ctx).GetFederates() {
		if s.has(f.GetName()) {
			return f.GetName()
		}
	}
	return ""
}

// status is nil if the daemon is gone, which the ranks report.
func (s *supervisor) status(ctx context.Context) *pb.FederationStatus {
	response, _ := federate.Status(ctx, s.RTI, s.Federation, s.Options)
	if all := response.GetFederations(); len(all) > 0 {
		return all[0]
	}
	return nil
}

func pause(ctx context.Context) {
	select {
	case <-time.After(pollEvery):
	case <-ctx.Done():
	}
}
