package rti_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/watch/status"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

const (
	mismatch = pb.ErrorCode_ERROR_CODE_MISMATCH
	// nowhere makes a raw federate direct, with a socket that does not exist.
	nowhere = `link_address: "unix:/nonexistent"`
)

func joinText(name, more string) string {
	return fmt.Sprintf(`join {protocol_version: 1 federation: "default" name: %q %s}`, name, more)
}

// waiting joins a raw federate, and returns once the daemon has admitted it.
func (d *daemon) waiting(name, more string) raw {
	r := d.raw()
	r.say(joinText(name, more))
	d.until(func() bool {
		all := d.server.Status("default").GetFederations()
		return len(all) == 1 && slices.ContainsFunc(all[0].GetFederates(), func(m *pb.FederateStatus) bool { return m.GetName() == name })
	})
	return r
}

func TestListsOfCapabilitiesAreBoundedAndChecked(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	for _, field := range []string{"capabilities", "needs"} {
		for _, name := range []string{"", "Upper", "two words", "line\n", strings.Repeat("a", pb.MaxCapabilityName+1)} {
			d.raw().refused(joinText("a", fmt.Sprintf("%s: %q", field, name)), pb.ErrorCode_ERROR_CODE_MALFORMED, "lower-case letters")
		}
		d.raw().refused(joinText("a", strings.Repeat(field+`: "x" `, pb.MaxCapabilities+1)), pb.ErrorCode_ERROR_CODE_MALFORMED, "the limit for each is 32")
	}
}

func TestWhoeverLacksANeededCapabilityIsNamed(t *testing.T) {
	const ofClient, ofEndpoint = `needs: "subscription-start"`, `needs: "published-handover"`
	t.Run("the daemon", func(t *testing.T) {
		d := startDaemon(t, "pipe", nil)
		d.raw().refused(joinText("a", `needs: "time-travel"`), mismatch, `needs the capability "time-travel", and the daemon has only`)
	})
	t.Run("an earlier member", func(t *testing.T) {
		d := startDaemon(t, "pipe", nil)
		d.waiting("hosted", "")
		d.waiting("direct", nowhere)
		d.raw().refused(joinText("new", ofClient), mismatch, `"subscription-start", which these federates lack: "hosted", "direct":`)
		d.raw().refused(joinText("new", ofEndpoint), mismatch, `"published-handover", which these federates lack: "direct":`)
		d.waiting("plain", nowhere) // a need that was refused binds nobody
	})
	t.Run("a late joiner", func(t *testing.T) {
		d := startDaemon(t, "pipe", nil)
		needy := d.waiting("needy", ofClient+ofEndpoint+" federates: 1")
		needy.hear()
		d.raw().refused(joinText("old", ""), mismatch,
			`federate "old" can't join federation "default": it lacks the capability "subscription-start", which federate "needy" asked of everyone`)
		d.raw().refused(joinText("old", `capabilities: "subscription-start" `+nowhere), mismatch, `lacks the capability "published-handover"`)
		d.waiting("able", `capabilities: "subscription-start"`).hear()
		needy.say("resign {}")
		needy.hear()
		d.raw().refused(joinText("old", ""), mismatch, `which federate "needy" asked of everyone`)
	})
}

func TestTheSDKHasAllThatTheDaemonHas(t *testing.T) {
	d := startDaemon(t, "direct", nil)
	all := d.server.Status("").GetCapabilities()
	d.join(federate.Config{Name: "a", Needs: all}, federate.Config{Name: "b"})
	shown := status.New(d.server.Status(""))
	got := shown.Federations[0]
	if !slices.Contains(got.Needs, pb.CapabilityPublishedHandover) || !slices.Equal(got.Federates[0].Capabilities, got.Needs) {
		t.Errorf("the daemon has %q, and its status is %+v", all, got)
	}
	var text strings.Builder
	if d.must(shown.Print(&text)); !strings.Contains(text.String(), "every federate needs: "+strings.Join(got.Needs, ", ")) {
		t.Errorf("the status reads:\n%s", &text)
	}
	_, err := federate.Join(d.ctx, d.configure(federate.Config{Name: "c", Needs: []string{"time-travel"}}))
	if code(err) != mismatch || !strings.Contains(err.Error(), "upgrade the SDK") {
		t.Errorf("a need that the SDK does not know gave %v", err)
	}
}

func TestTheRosterListsEachMembersCapabilities(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	d.waiting("hosted", `capabilities: ["unknown", "subscription-start"]`)
	direct := d.waiting("z-direct", `federates: 2 capabilities: ["unknown", "unknown"] `+nowhere)
	members := direct.hear().GetControl().GetThaw().GetRoster().GetMembers()
	hosted, own := members[0].GetCapabilities(), members[1].GetCapabilities()
	if !slices.Contains(hosted, pb.CapabilityPublishedHandover) || !slices.Contains(hosted, pb.CapabilitySubscriptionStart) ||
		slices.Contains(hosted, "unknown") || !slices.Equal(own, []string{"unknown"}) {
		t.Errorf("the hosted federate has %q, and the direct one %q", hosted, own)
	}
}

// forgetful is the daemon as its first release was, which dropped the fields for capabilities.
type forgetful struct {
	transport.FederateStream
	daemon *daemon
}

func (f forgetful) Connect(ctx context.Context) transport.FederateStream {
	return forgetful{FederateStream: f.daemon.server.Connect(ctx)}
}

func (f forgetful) Recv() (*pb.SessionResponse, error) {
	response, err := f.FederateStream.Recv()
	if joined := response.GetJoined(); joined != nil {
		joined.Capabilities = nil
	}
	return response, err
}

func TestAClientNoticesADaemonThatHasDroppedItsNeeds(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	other := d.waiting("other", `federates: 2 capabilities: "subscription-start"`)
	_, err := federate.Join(d.ctx, federate.Config{Name: "needy", Local: forgetful{daemon: d}, Needs: []string{pb.CapabilitySubscriptionStart}})
	if code(err) != mismatch || !strings.Contains(err.Error(), "upgrade the daemon") {
		t.Fatalf("got %v", err)
	}
	other.hear()
	if told := other.hear().GetError().GetMessage(); !strings.Contains(told, err.Error()) {
		t.Errorf("the other federate was told %q", told)
	}
}

func TestAFreshJoinNeedsADaemonThatHeedsIt(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	_, err := federate.Join(d.ctx, federate.Config{Name: "a", Federates: 1, Fresh: true, Local: forgetful{daemon: d}})
	if code(err) != mismatch || !strings.Contains(err.Error(), `"fresh"`) {
		t.Fatalf("got %v", err)
	}
	d.raw().ask(joinOf(&pb.Join{Federates: 1}))
	if got := d.raw().ask(joinOf(&pb.Join{Name: "b", Needs: []string{pb.CapabilityFresh}})); got.GetJoined() == nil {
		t.Fatalf("no federate can lack what is the daemon's alone, but: %v", got)
	}
}
