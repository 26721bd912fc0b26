//go:build interop

package interop

import (
	"context"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// testNeeds has a federate of today need a capability that the release lacks, in its daemon and in its federates.
func testNeeds(t *testing.T, today, release version) {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	needy := federate.Config{RTI: release.startDaemon(t), Name: "needy", Federates: 1, Needs: []string{pb.CapabilityPublishedHandover}}
	if _, err := federate.Join(ctx, needy); err == nil || !strings.Contains(err.Error(), `"published-handover", which the RTI daemon at`) {
		t.Errorf("joining the release's daemon gave %v", err)
	}

	plain := federate.Config{RTI: needy.RTI, Federation: "plain", Name: "solver", Federates: 1, Hosted: true}
	solver, err := federate.Join(ctx, plain)
	if err != nil {
		t.Fatal(err)
	}
	defer solver.Close()
	if _, err := solver.NextRound(ctx, 1, false, 0); err == nil || !strings.Contains(err.Error(), `"iteration", which the RTI daemon at`) {
		t.Errorf("iterating on the release's daemon gave %v", err)
	}
	plain.Name, plain.Observer = "observer", true
	if _, err := federate.Join(ctx, plain); err == nil || !strings.Contains(err.Error(), `"observers", which the RTI daemon at`) {
		t.Errorf("observing on the release's daemon gave %v", err)
	}
	if _, err := solver.Advance(ctx, 1); err != nil {
		t.Errorf("the observer that was refused left the others with %v", err)
	}

	needy.RTI = today.startDaemon(t)
	f, err := federate.Join(ctx, needy)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	old := []string{"-rti", needy.RTI, "-module", "MODULE_UNSPECIFIED", "old"}
	output, err := exec.CommandContext(ctx, release.program("services"), old...).CombinedOutput()
	if want := `federate "old" can't join federation "default": it lacks the capability "published-handover"`; err == nil || !strings.Contains(string(output), want) {
		t.Errorf("the release's federate ended with %v:\n%s", err, output)
	}
}

// testValues has a federate of today publish a value where the release would drop it.
func testValues(t *testing.T, today, release version) {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	publish := func(config federate.Config) error {
		config.Name, config.Lookahead = "new", 10*time.Millisecond
		f, err := federate.Join(ctx, config)
		if err != nil {
			return err
		}
		defer f.Close()
		if err := f.Send(ctx, federate.Message{Topic: "news", Time: config.Lookahead, Value: federate.Number(1)}); err != nil {
			return err
		}
		if err := f.Flush(ctx); err != nil {
			return err // and the old one, which would wait for it, is told that it is lost
		}
		return f.Resign(ctx)
	}
	if err := publish(federate.Config{RTI: release.startDaemon(t), Federates: 1}); err == nil || !strings.Contains(err.Error(), `"values", which the RTI daemon at`) {
		t.Errorf("publishing through the release's daemon gave %v", err)
	}
	for flag, want := range map[string]string{
		"-hosted=false": `would reach the endpoint of "old", and that lacks the capability "values"`,
		"-hosted=true":  `from "new" on "news" for 10ms, but lacks the capability "values"`,
	} {
		rti, published := today.startDaemon(t), make(chan error, 1)
		go func() { published <- publish(federate.Config{RTI: rti}) }()
		output, _ := exec.CommandContext(ctx, release.program("services"), "-rti", rti, "-module", "MODULE_UNSPECIFIED", flag, "old", "new").CombinedOutput()
		if said := fmt.Sprint(<-published, "\n", string(output)); !strings.Contains(said, want) {
			t.Errorf("with %s, the two said:\n%s", flag, said)
		}
	}
}
