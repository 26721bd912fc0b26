package hla_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// TestTranscripts plays the conversations in testdata. Each starts at a line "== its name", and has these lines:
//
//	join a b                      a and b join the federation
//	a: service arguments          a makes a call, which succeeds
//	a: service ... ! Exception    or raises that
//	a: service ... = kind value   or returns that
//	a< callback arguments         a's next callback is this
//	lose a                        a's session ends without a resignation
//
// No federate may have any other callback.
func TestTranscripts(t *testing.T) {
	files, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatal("there are no transcripts", err)
	}
	for _, file := range files {
		content, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, conversation := range strings.Split("\n"+string(content), "\n== ")[1:] {
			name, lines, _ := strings.Cut(conversation, "\n")
			t.Run(filepath.Base(file)+"/"+name, func(t *testing.T) { newWorld(t).play(lines) })
		}
	}
}

func (w *world) play(lines string) {
	w.Helper()
	for line := range strings.Lines(lines) {
		line, _, _ = strings.Cut(line, "#")
		who, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
		if who == "" {
			continue
		}
		if federate, ok := strings.CutSuffix(who, "<"); ok {
			w.expect(federate, rest)
			continue
		}
		switch w.checkQuiet("before " + line); who {
		case "join":
			w.join(strings.Fields(rest)...)
		case "lose":
			w.must(w.clients[rest].Close())
			delete(w.clients, rest)
		default:
			w.ask(strings.TrimSuffix(who, ":"), rest)
		}
	}
	w.checkQuiet("at the end")
}

var results = map[string]proto.Message{
	"handle": &fp.HandleResult{}, "set": &fp.HandleSetResult{}, "text": &fp.TextResult{}, "bool": &fp.BoolResult{},
	"number": &fp.NumberResult{}, "rate": &fp.RateResult{}, "time": &fp.TimeResult{}, "bound": &fp.BoundResult{},
}

func (w *world) ask(federate, line string) {
	w.Helper()
	call, exception, _ := strings.Cut(line, " ! ")
	call, answer, _ := strings.Cut(call, " = ")
	kind, value, _ := strings.Cut(answer, " ")
	got := proto.Clone(results[kind])
	if err := w.client(federate).Call(w.ctx, w.call(call), got); fedpro.ExceptionName(err) != exception {
		w.Fatalf("%s: %s: it gave %v", federate, line, err)
	}
	if got != nil {
		want := got.ProtoReflect().New()
		if w.fill(want, got.ProtoReflect(), []string{value}); !proto.Equal(got, want.Interface()) {
			w.Fatalf("%s: %s: it gave %v", federate, line, got)
		}
	}
}

// poll returns a callback that the calls so far have caused, or nil. The answer to any call comes after those.
func (w *world) poll(federate string) *fp.Callback {
	c := w.client(federate)
	_ = c.Call(w.ctx, w.call("queryLogicalTime"), nil) // it may not have joined
	callback, err := c.Poll()
	w.must(err)
	return callback
}

func (w *world) expect(federate, line string) {
	w.Helper()
	got, want, words := w.poll(federate), &fp.Callback{}, strings.Fields(line)
	if got == nil {
		w.Fatalf("%s< %s: it has no callback", federate, line)
	}
	if w.fill(w.choose(want, words[0]), w.choose(proto.Clone(got), words[0]), words[1:]); !proto.Equal(got, want) {
		w.Fatalf("%s< %s: it got\n%v, and not\n%v", federate, line, got, want)
	}
}

func (w *world) checkQuiet(when string) {
	w.Helper()
	var extra []string
	for _, federate := range slices.Sorted(maps.Keys(w.clients)) {
		if callback := w.poll(federate); callback != nil {
			extra = append(extra, fmt.Sprintf("%s has %v", federate, callback))
		}
	}
	if len(extra) > 0 {
		w.Fatalf("%s: %s", strings.TrimSpace(when), strings.Join(extra, "; "))
	}
}
