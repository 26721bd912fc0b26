package tmtest

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/tm"
	"github.com/fedsim-rti/fedsim/rti/tm/reduction"
)

type plan struct{ Fault string }

// spoilt is the built-in window, with a fault.
type spoilt struct {
	tm.Module
	plan
	self int
}

func newSpoilt(p plan, graph *tm.Graph, self int) tm.Module {
	return spoilt{reduction.NewWindow(graph, self), p, self}
}

func init() { tm.Register("spoilt", newSpoilt) }

func (s spoilt) Peers() []int {
	if s.Fault == "hermit" {
		return nil
	}
	return s.Module.Peers()
}

func (s spoilt) Report(local tm.Local, sent []tm.Batch) tm.Effects {
	effects := s.Module.Report(local, sent)
	switch s.Fault {
	case "panic":
		if local.Next.Time > 0 {
			panic("oh no")
		}
	case "mute":
		effects.Send = effects.Send[:len(sent)]
	case "dropper":
		effects.Send = effects.Send[len(sent):]
	case "stranger":
		effects.Send = append(effects.Send, tm.Outgoing{To: s.self, Sync: tm.Sync{Kind: tm.Own}})
	case "rash":
		effects.Safe = tm.Never()
	}
	return effects
}

func (s spoilt) Receive(from int, sync tm.Sync, local tm.Local) (tm.Effects, error) {
	effects, err := s.Module.Receive(from, sync, local)
	switch s.Fault {
	case "rash":
		effects.Safe = tm.Never()
	case "timid":
		effects.Safe = tm.Bound{}
	case "fussy":
		err = errors.New("not today")
	}
	return effects, err
}

func (s spoilt) Stats() tm.Stats { return tm.Stats{Figures: map[string]float64{"instances": 1}} }

func TestASoundModulePasses(t *testing.T) {
	if err := Check(plan{}, newSpoilt, 1, 100); err != nil {
		t.Error(err)
	}
}

func TestEachKindOfFaultIsCaughtWithASeedThatRepeatsIt(t *testing.T) {
	for fault, want := range map[string]string{
		"panic": `the module panicked at .*: oh no \(in .*tmtest_test.go:`, "mute": "deadlock", "dropper": "for each batch", "stranger": "not among its Peers",
		"hermit": "at least its neighbours", "rash": "promise|GALT", "timid": "Safe went back", "fussy": "refused a message from federate .*not today",
	} {
		err := Check(plan{fault}, newSpoilt, 1, 100)
		if err == nil || !regexp.MustCompile(want).MatchString(err.Error()) {
			t.Errorf("%s: got %v, want %s", fault, err, want)
			continue
		}
		seed, _ := strconv.ParseUint(regexp.MustCompile(`^seed (\d+)`).FindStringSubmatch(err.Error())[1], 10, 64)
		if again := Check(plan{fault}, newSpoilt, seed, seed); again == nil || !regexp.MustCompile(want).MatchString(again.Error()) {
			t.Errorf("%s: seed %d then gave %v", fault, seed, again)
		}
	}
}

// exchange has two hosted federates send each other a message, and returns the first one's statistics.
func exchange(t *testing.T, name, parameters string) (*pb.Statistics, error) {
	server := rti.NewServer(nil)
	defer server.Stop()
	var group errgroup.Group
	names, statistics := []string{"a", "b"}, make([]*pb.Statistics, 2)
	for i := range names {
		group.Go(func() error {
			f, err := federate.Join(t.Context(), federate.Config{
				Local: server, Name: names[i], Federates: 2, Lookahead: time.Millisecond,
				TimeManagement: &pb.TimeManagement{Module: pb.Module_MODULE_OWN, Name: name, Parameters: parameters},
			})
			if err != nil {
				return err
			}
			defer f.Close()
			if err = f.Send(t.Context(), federate.Message{To: names[1-i], Time: time.Millisecond}); err == nil {
				_, err = f.Advance(t.Context(), time.Second)
			}
			if err == nil {
				statistics[i], err = f.Finish(t.Context())
			}
			if err != nil {
				return err
			}
			return f.Resign(t.Context())
		})
	}
	err := group.Wait()
	return statistics[0], err
}

func TestTheDaemonRunsARegisteredModule(t *testing.T) {
	if statistics, err := exchange(t, "spoilt", ""); err != nil || statistics.GetFigures()["instances"] < 1 || statistics.GetReductionMessages() == 0 {
		t.Errorf("got %v, %v", statistics, err)
	}
	for settings, want := range map[[2]string]string{
		{"spoilt", `{"Fault":"panic"}`}: `the time-management module "spoilt" panicked at 1s: oh no`,
		{"spoilt", `{"Fault":"rash"}`}:  "after its promise of never",
		{"spoilt", `{"Flaw":1}`}:        `unknown field "Flaw"`,
		{"absent", ""}:                  `"absent" is not in this program`,
	} {
		if _, err := exchange(t, settings[0], settings[1]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %s", settings, err, want)
		}
	}
}
