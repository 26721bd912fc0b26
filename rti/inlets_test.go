package rti_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

func behindLink(delay time.Duration) federate.Config {
	return federate.Config{
		Name: "net", Aliases: []string{"gate"}, Lookahead: time.Hour,
		Inlets: []*pb.Inlet{{From: "probe", To: "gate", DelayNs: int64(delay)}},
	}
}

func TestAChannelMustHaveItsInletsDelay(t *testing.T) {
	for _, delay := range []time.Duration{30 * time.Millisecond, 999 * time.Microsecond} {
		for _, late := range []bool{false, true} {
			inBothHomes(t, func(d *daemon) {
				if net := behindLink(delay); late {
					d.join(net)
				} else {
					net.Federates = 2
					d.startJoining(net)
				}
				_, err := federate.Join(d.ctx, d.configure(reaching("probe", "gate")))
				if code(err) != pb.ErrorCode_ERROR_CODE_MISMATCH || !strings.Contains(err.Error(), "lookahead of 1ms, but that link's delay is "+delay.String()) {
					d.Errorf("got %v", err)
				}
			})
		}
	}
}

func TestASendMustAllowForItsInletsDelay(t *testing.T) {
	for at, want := range map[time.Duration]pb.ErrorCode{40 * time.Millisecond: 0, 39 * time.Millisecond: pb.ErrorCode_ERROR_CODE_LOOKAHEAD} {
		d := startDaemon(t, "pipe", nil)
		probe := d.join(federate.Config{Name: "probe", Lookahead: time.Millisecond}, behindLink(30*time.Millisecond))[0]
		d.wantWarnings("", `"probe" has a lookahead of 1ms, but the delay of its link to "gate" is 30ms: it must add that delay to the time of each send`)
		_, err := probe.Advance(d.ctx, 10*time.Millisecond)
		d.must(err)
		sent := probe.Send(d.ctx, federate.Message{To: "gate", Time: at})
		if _, err = probe.Poll(d.ctx); code(errors.Join(sent, err)) != want {
			t.Errorf("a send for %v got %v", at, err)
		}
	}
}

func TestAnInletMustBeTheFederatesOwn(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	config := behindLink(time.Millisecond)
	config.Aliases = nil
	if _, err := federate.Join(d.ctx, d.configure(config)); code(err) != pb.ErrorCode_ERROR_CODE_MALFORMED {
		t.Errorf("got %v", err)
	}
}

func TestAPlacedFederateCannotGoRoundTheNetwork(t *testing.T) {
	for want, probe := range map[string]federate.Config{
		`has declared no channel to "gate"`:           {Name: "probe", Lookahead: time.Millisecond},
		`channel to "far" would go round the network`: {Name: "probe", Channels: []federate.Channel{{To: "gate"}, {To: "far"}}},
		"": {Name: "probe", Channels: []federate.Channel{{To: "gate", Lookahead: time.Second}, {To: "near"}}},
	} {
		d := startDaemon(t, "pipe", nil)
		d.startJoining(federate.Config{
			Name: "net", Aliases: []string{"gate", "far gate"}, Lookahead: time.Hour, Federates: 2,
			Inlets: []*pb.Inlet{{From: "probe", To: "gate", Placed: true}, {From: "far", To: "far gate", Placed: true}},
		})
		f, err := federate.Join(d.ctx, d.configure(probe))
		if err == nil {
			defer f.Close()
		}
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
