package rti_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// onEachPath runs a test over each way that a message can travel.
func onEachPath(t *testing.T, test func(d *daemon)) {
	for _, home := range []string{"pipe", "hosted", "direct", "grpc", "mixed"} {
		t.Run(home, func(t *testing.T) { test(startDaemon(t, home, nil)) })
	}
}

func input[T federate.Typed](d *daemon, f *federate.Federate, topic string, initial T, unit string) *federate.Input[T] {
	d.Helper()
	in, err := federate.NewInput(d.ctx, f, topic, initial, unit)
	d.must(err)
	return in
}

func (d *daemon) valuesUpTo(f *federate.Federate, t time.Duration) (seen []string) {
	d.Helper()
	grant, err := f.Advance(d.ctx, t)
	d.must(err)
	for _, m := range grant.Messages {
		seen = append(seen, m.Value.String())
	}
	return seen
}

func (d *daemon) same(got any, want string) {
	d.Helper()
	if fmt.Sprint(got) != want {
		d.Errorf("got %v, want %s", got, want)
	}
}

func (d *daemon) mismatched(err error, mention string) {
	d.Helper()
	if code(err) != mismatch || !strings.Contains(err.Error(), mention) {
		d.Errorf("got %v, want a mismatch that mentions %s", err, mention)
	}
}

func TestEveryKindOfValueArrivesAsSent(t *testing.T) {
	onEachPath(t, func(d *daemon) {
		fs := d.join(federate.Config{Name: "a", Lookahead: 1}, federate.Config{Name: "b", Lookahead: 1})
		for _, v := range []federate.Value{
			federate.Number(0), federate.Number(math.Inf(-1)).WithUnit("°C"), federate.Integer(math.MinInt64), federate.Boolean(false), federate.Text(""),
			federate.Complex(1 - 2i), federate.Vector(nil), federate.Vector([]float64{1, 2}).WithUnit("m"), federate.Bytes([]byte{0}),
		} {
			d.must(fs[0].Send(d.ctx, federate.Message{To: "b", Time: 1, Value: v}))
		}
		d.must(fs[0].Resign(d.ctx))
		d.same(d.valuesUpTo(fs[1], 1), `[0.0 -Infinity °C -9223372036854775808 false "" (1.0-2.0j) [] [1.0,2.0] m base64:AA==]`)
	})
}

func TestTheLargestVectorArrives(t *testing.T) {
	d := startDaemon(t, "hosted", nil)
	fs := d.join(federate.Config{Name: "a", Lookahead: 1}, federate.Config{Name: "b", Lookahead: 1})
	in, out, numbers := input(d, fs[1], "a/x", []float64(nil), ""), federate.NewOutput[[]float64](fs[0], "x", ""), make([]float64, pb.MaxPayload/8+1)
	d.same(code(out.Set(d.ctx, numbers)), "ERROR_CODE_LIMIT")
	d.must(out.Set(d.ctx, numbers[1:]))
	d.must(fs[0].Resign(d.ctx))
	_, err := fs[1].Advance(d.ctx, 1)
	d.same([]any{len(in.Value()), err}, "[4194304 <nil>]")
}

func TestEachInputHoldsItsValueInItsOwnUnit(t *testing.T) {
	onEachPath(t, func(d *daemon) {
		fs := d.join(federate.Config{Name: "grid", Lookahead: 10}, federate.Config{Name: "b", NotRegulating: true}, federate.Config{Name: "c", NotRegulating: true})
		watts, raw := input(d, fs[1], "grid/p", -1.0, "W"), input(d, fs[2], "grid/p", federate.Value{}, "")
		power := federate.NewOutput[float64](fs[0], "p", "kW")
		d.must(power.Set(d.ctx, 1.5))
		d.must(power.SetAt(d.ctx, 1.1, 30))
		d.must(fs[0].Resign(d.ctx))
		for i, want := range []string{"[-1 0s false false]", "[1500 10ns true true]", "[1500 10ns true false]", "[1100 30ns true true]"} {
			d.valuesUpTo(fs[1], time.Duration(10*i))
			at, ok := watts.Time()
			d.same([]any{watts.Value(), at, ok, watts.Updated()}, want)
		}
		d.same(d.valuesUpTo(fs[2], 30), "[1.5 kW 1.1 kW]")
		d.same(raw.Value(), "1.1 kW")
		d.same(input(d, fs[1], "grid/p", 0.0, "W").Value(), "1100")
		_, err := federate.NewInput(d.ctx, fs[1], "grid/p", 0.0, "MW")
		d.mismatched(err, `as a number in "MW", but already has an input that wants a number in "W"`)
	})
}

func TestAnInputPassesOverWhatWasDeliveredBeforeItWasMade(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	fs := d.join(federate.Config{Name: "a", NotRegulating: true}, federate.Config{Name: "b"})
	d.must(fs[1].SubscribeMatching(d.ctx, "*"))
	d.must(federate.NewOutput[float64](fs[0], "p", "kW").Set(d.ctx, 1.5))
	d.must(fs[0].Resign(d.ctx))
	d.must(fs[1].Subscribe(d.ctx, "other")) // whose confirmation brings the value
	watts := input(d, fs[1], "a/p", 0.0, "W")
	d.same([]any{d.valuesUpTo(fs[1], 0), watts.Value()}, "[[1.5 kW] 0]")
}

func TestAValueThatCannotBeConvertedEndsItsReceiverAtDelivery(t *testing.T) {
	for want, m := range map[string]federate.Message{
		`federate "b" got 1.5, a number in "kWh", from "a" on "p" for 20ns, but its input wants an integer in "W", and they measure different things`: {
			Value: federate.Number(1.5).WithUnit("kWh"),
		},
		`but its input wants an integer in "W", and that would lose something`: {Value: federate.Number(1.5)},
		`got a payload from "a" on "p" for 20ns, but has an input there`:       {Payload: []byte("x")},
	} {
		onEachPath(t, func(d *daemon) {
			fs := d.join(federate.Config{Name: "a", Lookahead: 1}, federate.Config{Name: "b", Lookahead: 1})
			in := input(d, fs[1], "p", int64(7), "W")
			m.Topic, m.Time = "p", 20
			d.must(fs[0].Send(d.ctx, m))
			d.must(fs[0].Resign(d.ctx))
			d.valuesUpTo(fs[1], 19)
			_, err := fs[1].Advance(d.ctx, 20)
			d.mismatched(err, want)
			d.same([]any{in.Value(), fs[1].Err() != nil}, "[7 true]")
		})
	}
}

func TestNoValueVanishesOnItsWayToAnOldClient(t *testing.T) {
	value := federate.Message{Topic: "p", Time: 5, Value: federate.Number(1)}
	t.Run("hosted", func(t *testing.T) {
		d := startDaemon(t, "pipe", nil)
		old, f := d.beside()
		old.refused(`step {inputs {topic: "p"}}`, mismatch, `lacks the capability "values"`)
		d.must(f.Send(d.ctx, federate.Message{To: "raw", Time: 5, Value: value.Value}))
		_, err := f.Poll(d.ctx)
		d.mismatched(err, `sent a value to "raw", which lacks the capability "values"`)
		d.must(f.Send(d.ctx, value))
		d.must(f.Resign(d.ctx))
		old.refused(`step {subscribe: "p" advance {kind: ADVANCE_KIND_TIME time_ns: 5}}`, mismatch, `from "sdk" on "p" for 5ns, but lacks the capability "values"`)
	})
	t.Run("a direct newcomer", func(t *testing.T) {
		d := startDaemon(t, "pipe", nil)
		f := d.join(federate.Config{Name: "a", Lookahead: 1, LostPolicy: pb.LostPolicy_LOST_POLICY_RESIGN})[0]
		d.must(f.Send(d.ctx, value))
		d.valuesUpTo(f, 0)
		d.raw().refused(joinText("old", nowhere), mismatch, `"old" lacks the capability "values", and joined when "a" had published a value on "p"`)
		d.valuesUpTo(f, 10)
	})
}

func TestMalformedValuesAndSubscriptionsAreRefused(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	r := d.raw()
	r.say(joinText("a", `federates: 1 capabilities: "values"`))
	r.hear()
	for step, mention := range map[string]string{
		`sends {topic: "t" value {unit: "m"}}`:                                          "no kind",
		`sends {topic: "t" value {number: 1} payload: "x"}`:                             "also a payload",
		`sends {topic: "t" value {number: 1 unit: "` + strings.Repeat("m", 256) + `"}}`: "255 bytes",
		`inputs {topic: "t" kind: 8}`:                                                   "kind is unknown",
		`inputs {topic: "t" unit: "m"} inputs {topic: "t" unit: "km"}`:                  "two inputs",
		`subscribe_matching: ""`:                                                        "1 to 255 bytes",
	} {
		r.refused("step {"+step+"}", pb.ErrorCode_ERROR_CODE_MALFORMED, mention)
	}
	var many string
	for i := range pb.MaxPatterns + 1 {
		many += fmt.Sprintf(`subscribe_matching: "%d*" `, i)
	}
	r.refused("step {"+many+"}", pb.ErrorCode_ERROR_CODE_LIMIT, "256 patterns")
}
