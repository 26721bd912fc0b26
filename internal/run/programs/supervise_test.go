package programs

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// TestMain lets the test binary be the keeper, and a program that does not end.
func TestMain(m *testing.M) {
	switch os.Args[len(os.Args)-1] {
	case KeeperCommand:
		fmt.Println(Keep())
	case "linger":
		<-time.After(time.Hour)
	default:
		m.Run()
	}
}

func TestTheWaitAtTheEndHasALimit(t *testing.T) {
	listener, err := transport.Listen(transport.Address{Network: "tcp", Place: "127.0.0.1:0"}, false)
	if err != nil {
		t.Fatal(err)
	}
	server := rti.NewServer(nil)
	defer server.Stop()
	go func() { _ = server.Serve(listener) }()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	group, err := NewGroup(&scenario.Scenario{
		Network:  &netsim.Config{Gateways: make([]netsim.Gateway, 1)},
		Gateways: []scenario.Gateway{{Node: "a", Federate: "slow", Command: []string{self, "linger"}, Dir: t.TempDir()}},
	}, t.TempDir(), io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	group.Patience = time.Millisecond
	err = group.Supervise(t.Context(), listener.Addr().String(), func(context.Context) error { return nil })
	if err == nil || !strings.Contains(err.Error(), `federate "slow" was still running 1ms after`) {
		t.Errorf("got %v, want a complaint about the federate that lingered", err)
	}
}

func TestALateProgramIsNamedBesideAnyStranger(t *testing.T) {
	s, err := scenario.LoadText("s.yaml", "federates: [{name: a, command: [x]}, {name: b, command: [x]}, {name: mine}]", nil)
	if err != nil {
		t.Fatal(err)
	}
	group, err := NewGroup(s, t.TempDir(), io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	status := &pb.FederationStatus{Missing: []string{"a", "mine"}, Federates: []*pb.FederateStatus{{Name: "rank-0"}, {Name: "b"}, {Name: "ping"}}}
	if got := group.lateness(status); !strings.Contains(got, `waits for "a" to join, and the scenario does not list "ping":`) {
		t.Errorf("got %s", got)
	}
	if status.Missing = []string{"mine"}; group.lateness(status) != "" {
		t.Error("it warns of a federate that the user has been asked to start")
	}
}
