package wiring

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
)

func TestAReplayKeepsItsTrafficOnTheNetwork(t *testing.T) {
	file := filepath.Join(t.TempDir(), "messages.csv")
	const rows = "time_s,from,to,topic,value,send,via\n0,a,gateway:p,a/x,1,1,\n0.1,a,b,a/x,1,,gateway:q\n0.1,b,a,b/x,2,,gateway:p\n"
	if err := os.WriteFile(file, []byte(rows), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ a, b, want string }{
		{", at: p, subscribes: [b/*]", ", at: q", ""},
		{", at: p, inputs: {u: b/x}", ", at: q", ""},
		{"", "", ""},
		{", at: p", ", at: q", `s.yaml:3: federates.0.replay: "a" got "b/x" across the network`},
		{", subscribes: [b/x]", ", at: q", `s.yaml:3: federates.0.replay: "a" was at a node`},
	} {
		text := fmt.Sprintf("topology: {links: [[p, r], [r, q]]}\nfederates:\n  - {name: a, replay: %q%s}\n  - {name: b%s}\n", file, c.a, c.b)
		s, err := scenario.LoadText("s.yaml", text, nil)
		if err != nil {
			t.Fatal(err)
		}
		w, err := Read(s, s.Outside())
		if err == nil {
			err = w.CheckMachine(w.Federates[0])
		}
		if (err == nil) != (c.want == "") || err != nil && !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%+v gives %v", c, err)
		}
	}
}
