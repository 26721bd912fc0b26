package rti_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const recordsAll = `recording {messages: true}`

func TestARecordingHostsWhoeverLetsIt(t *testing.T) {
	d := startDaemon(t, "grpc", nil)
	var mu sync.Mutex
	var got []string
	take := func(records *pb.Records) error {
		mu.Lock()
		defer mu.Unlock()
		for _, r := range records.GetDeliveries() {
			got = append(got, fmt.Sprintf("%s>%s@%d", r.GetMessage().GetFrom(), r.GetTo(), r.GetMessage().GetTimeNs()))
		}
		return nil
	}
	all := d.join(
		federate.Config{Name: "rank", Aliases: []string{"gateway"}, Direct: true, NotRegulating: true, TakeRecords: take,
			Recording: &pb.Recording{Messages: true, Exempt: []string{"rank"}}},
		federate.Config{Name: "a", Channels: []federate.Channel{{To: "b"}, {To: "gateway"}, {To: "rank"}}},
		federate.Config{Name: "b", NotRegulating: true})
	rank, a, b := all[0], all[1], all[2]
	for at, to := range []string{"gateway", "rank", "b"} {
		d.must(a.Send(d.ctx, federate.Message{To: to, Time: 1 << at}))
	}
	d.must(a.Resign(d.ctx))
	_, err := b.Advance(d.ctx, 5)
	d.must(err)
	d.must(rank.Synchronize(d.ctx, "recorded", "rank"))
	mu.Lock()
	defer mu.Unlock()
	if want := "a>gateway@1 a>b@4"; strings.Join(got, " ") != want {
		t.Errorf("it recorded %q, want %s", got, want)
	}
}

func TestWhoeverCannotBeRecordedIsNamed(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	d.waiting("direct", nowhere)
	d.raw().refused(joinText("rank", recordsAll+" federates: 2"), mismatch, `federate "direct" can't take part: it runs its own endpoint`)

	d.waiting("rank", recordsAll+" federates: 1").hear()
	d.raw().refused(joinText("late", nowhere), mismatch, `federate "late" can't join federation "default": it runs its own endpoint`)
	d.raw().refused(joinText("second", "recording {}"), mismatch, `federate "rank" already records it`)
	d.raw().refused(joinText("odd", `recording {exempt: ""}`), pb.ErrorCode_ERROR_CODE_MALFORMED, "each list of its recording")
}

func TestARecorderMustJoinBeforeTimeStarts(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	d.waiting("early", "federates: 1").hear()
	d.raw().refused(joinText("rank", recordsAll), mismatch, "time has started")
}

func TestADaemonThatWouldDropFiguresOrDeliveriesIsNamed(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	config := federate.Config{Name: "a", Federates: 1, Local: forgetful{daemon: d}, Recording: &pb.Recording{}}
	f, err := federate.Join(d.ctx, config)
	d.must(err)
	if err := f.Report(d.ctx, "x", 1, ""); code(err) != mismatch || !strings.Contains(err.Error(), `"figures"`) {
		t.Errorf("reporting gave %v", err)
	}
	d.must(f.Resign(d.ctx))
	config.Recording.Messages = true
	if _, err := federate.Join(d.ctx, config); code(err) != mismatch || !strings.Contains(err.Error(), `"recording"`) {
		t.Errorf("joining gave %v", err)
	}
}

func TestFiguresAreLimitedAndNeedNoRecorder(t *testing.T) {
	d := startDaemon(t, "pipe", nil)
	r, f := d.beside()
	r.refused(`figure {value: 1}`, pb.ErrorCode_ERROR_CODE_MALFORMED, "whose name or unit is not 1 to 255 bytes")
	for i := range pb.MaxFigures + 1 {
		r.say(fmt.Sprintf(`figure {name: "%d"}`, i%pb.MaxFigures))
		d.must(f.Report(d.ctx, fmt.Sprint(i%pb.MaxFigures), 0, ""))
	}
	r.refused(`figure {name: "more"}`, pb.ErrorCode_ERROR_CODE_LIMIT, "after 1024 other figures")
	if err := f.Report(d.ctx, "more", 0, ""); code(err) != pb.ErrorCode_ERROR_CODE_LIMIT {
		t.Errorf("one more gave %v", err)
	}
	d.must(f.Resign(d.ctx))
}
