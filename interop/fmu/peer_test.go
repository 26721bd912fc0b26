//go:build interop

package fmu

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/federation/values"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// peer is an ordinary program. It writes all that it hears in a file, as "TOPIC TIME VALUE".
type peer struct {
	*federate.Federate
	heard            []string
	saved, available bool
}

// run publishes each argument, which is "TIME|TOPIC|VALUE|UNIT". For "save" it holds time 0 until it is in a checkpoint.
// For "available" it advances by that form, and notes each message that comes a grant late.
func (p *peer) run(ctx context.Context, sends []string) (err error) {
	p.Federate, err = federate.JoinScenario(ctx, federate.Config{
		Save:    func() ([]byte, error) { p.saved = true; return json.Marshal(p.heard) },
		Restore: func(state []byte) error { sends = nil; return json.Unmarshal(state, &p.heard) },
	})
	for ; err == nil && len(sends) > 0; sends = sends[1:] {
		if sends[0] == "save" {
			err = p.save(ctx)
			continue
		}
		if sends[0] == "available" {
			p.available = true
			continue
		}
		part := strings.Split(sends[0]+"|", "|")
		at, _ := time.ParseDuration(part[0])
		value, _ := values.Parse(part[2], part[3]) // one that is not a value is sent as an empty payload
		err = p.Send(ctx, federate.Message{Time: at, Topic: part[1], Value: federate.ValueOf(value)})
	}
	advance := p.Advance
	if p.available {
		advance = p.AdvanceAvailable
	}
	for err == nil && p.Now() < p.End() {
		err = p.hear(advance(ctx, min(p.End(), p.Now()+50*time.Millisecond)))
	}
	if err == nil {
		err = os.WriteFile("heard", []byte(strings.Join(p.heard, "\n")), 0o600)
	}
	if err != nil {
		return err
	}
	return p.Resign(ctx)
}

func (p *peer) hear(grant federate.Grant, err error) error {
	for _, m := range grant.Messages {
		p.heard = append(p.heard, fmt.Sprint(m.Topic, " ", m.Time, " ", m.Value))
		if p.available && m.Time > 0 && m.Time < grant.Time {
			p.heard = append(p.heard, "late")
		}
	}
	return err
}

// save waits for rank 0 first, which saves nothing while it sets up.
func (p *peer) save(ctx context.Context) (err error) {
	for waiting := false; !waiting; {
		status, err := federate.Status(ctx, os.Getenv("FEDSIM_RTI"), federate.DefaultFederation)
		if err != nil {
			return err
		}
		waiting = slices.ContainsFunc(status.GetFederations()[0].GetFederates(), func(other *pb.FederateStatus) bool {
			return other.GetName() == "rank-0" && other.GetActivity() == pb.Activity_ACTIVITY_ADVANCING
		})
	}
	for p.RequestSave(false); !p.saved && err == nil; {
		err = p.hear(p.AdvanceAvailable(ctx, 0))
	}
	return err
}
