package simtest

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/simtest/oracle"
	"github.com/fedsim-rti/fedsim/internal/federation/virtual"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// misinformed is a federate whose grants are changed on their way.
type misinformed struct {
	virtual.Federate
	tamper func(*pb.Grant)
}

func (m misinformed) Resume(grant *pb.Grant) (virtual.Move, error) {
	grant = proto.CloneOf(grant)
	m.tamper(grant)
	return m.Federate.Resume(grant)
}

// hasty starts every newcomer at time 0.
type hasty struct{ *churn }

func (h hasty) Cut(roster *pb.Roster, left map[uint32]*pb.Tally) error {
	for _, m := range roster.GetMembers() {
		if !h.members[m.GetId()].admitted {
			m.State.Next = &pb.Bound{}
		}
	}
	return h.churn.Cut(roster, left)
}

func onGrants(tamper func(*pb.Grant)) func(*churn) {
	return func(c *churn) {
		for i, m := range c.cluster.Members {
			c.cluster.Members[i].Federate = misinformed{m.Federate, tamper}
		}
	}
}

func onMessages(tamper func(*pb.Message)) func(*churn) {
	return onGrants(func(g *pb.Grant) {
		for _, m := range g.GetMessages() {
			tamper(m)
		}
	})
}

func without(lost func(*pb.Message) bool) func(*churn) {
	return onGrants(func(g *pb.Grant) { g.Messages = slices.DeleteFunc(g.Messages, lost) })
}

func TestTheOracleCatchesWrongAnswers(t *testing.T) {
	for _, fault := range []struct {
		name      string
		plant     func(*churn)
		complaint string
	}{
		{"a late joiner starts at 0", func(c *churn) { c.cluster.Witness = hasty{c} }, "in the past of"},
		{"a window has no end", onGrants(func(g *pb.Grant) {
			if g.GetUntilNs()-1 > g.GetTimeNs() {
				g.UntilNs = oracle.Forever
			}
		}), "has no end"},
		{"a window is 1ns too long", onGrants(func(g *pb.Grant) {
			if g.GetUntilNs()-1 > g.GetTimeNs() {
				g.UntilNs++
			}
		}), "passed a promise"},
		{"named messages are lost", without(func(m *pb.Message) bool { return m.GetTo() != "" }), "should have been given"},
		{"publications are lost", without(func(m *pb.Message) bool { return m.GetTopic() != "" && m.GetObject() == "" }), "should have been given"},
		{"removals are lost", without(func(m *pb.Message) bool { return m.GetAction() == remove }), "should have been given"},
		{"messages come twice", onGrants(func(g *pb.Grant) { g.Messages = append(g.Messages, g.Messages...) }), "has come before"},
		{"messages are out of order", onGrants(func(g *pb.Grant) { slices.Reverse(g.Messages) }), "should have come before"},
		{"messages are turned into receive order", onMessages(func(m *pb.Message) { m.ReceiveOrder = true }), "without cause"},
		{"a discovery lacks older values", onMessages(func(m *pb.Message) {
			maps.DeleteFunc(m.Attributes, func(_ string, value []byte) bool { return !slices.Equal(value, m.Attributes[oracle.Serial]) })
		}), "its values should be"},
		{"GALT is 1ns too early", onGrants(func(g *pb.Grant) {
			if g.GetGalt() != nil {
				g.Galt.TimeNs--
			}
		}), "its GALT should be"},
		{"LITS ignores messages", onGrants(func(g *pb.Grant) { g.Lits = g.GetGalt() }), "its LITS should be"},
		{"a round lacks the messages for its instant", onGrants(func(g *pb.Grant) {
			if g.GetRound() > 0 {
				g.Messages = slices.DeleteFunc(g.Messages, func(m *pb.Message) bool { return m.GetTimeNs() == g.GetTimeNs() && m.GetObject() == "" })
			}
		}), "its round should have had"},
		{"an iteration ends at its first round", onGrants(func(g *pb.Grant) {
			if g.GetRound() == 1 && !g.GetConverged() {
				g.Round, g.Converged, g.Open, g.UntilNs = 0, true, true, g.GetTimeNs()+1
			}
		}), "told that all have converged"},
		{"observers hear only those who name them", func(c *churn) {
			for i, m := range c.cluster.Members {
				c.cluster.Members[i].Federate = misinformed{m.Federate, func(g *pb.Grant) {
					g.Messages = slices.DeleteFunc(g.Messages, func(message *pb.Message) bool {
						return m.Join.GetObserver() && message.GetTopic() != "" && slices.ContainsFunc(c.members, func(sender *roamer) bool {
							return sender.join.GetName() == message.GetFrom() && len(sender.join.GetChannels()) > 0
						})
					})
				}}
			}
		}, "should have been given"},
		{"nothing is undeliverable", onGrants(func(g *pb.Grant) {
			if g.GetTally() != nil {
				g.Tally.Undeliverable = 0
			}
		}), "its tally is"},
	} {
		t.Run(fault.name, func(t *testing.T) {
			for seed := range uint64(1000) {
				c := drawChurn(seed)
				fault.plant(c)
				if _, err := c.run(); err != nil && strings.Contains(err.Error(), fault.complaint) {
					t.Logf("seed %d: %v", seed, err)
					return
				}
			}
			t.Error("1000 seeds did not catch it")
		})
	}
}
