package splittest

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
)

// edit stands for constants in a model's source.
type edit struct {
	entities int
	delay    time.Duration
}

var source edit

func init() {
	sim.RegisterModel("edited", func(struct{}) sim.Model[holder] {
		next := func(id uint32) uint32 { return (id + 1) % uint32(source.entities) }
		pass := func(e *sim.Entity, _ *holder) { e.Send(next(e.ID()), time.Millisecond, sim.Data{}) }
		m := sim.Model[holder]{Entities: source.entities, Start: pass, Handle: func(e *sim.Entity, h *holder, _ *sim.Event) { pass(e, h) }}
		if source.delay == 0 {
			m.Lookahead = time.Millisecond
		} else {
			m.Links = func(from uint32) []sim.Link { return []sim.Link{{To: next(from), Delay: source.delay}} }
		}
		return m
	})
}

func TestAModelOfAnotherShapeRefusesTheCheckpoint(t *testing.T) {
	for _, edits := range [][2]edit{
		{{20, 0}, {30, 0}}, {{20, 0}, {20, time.Millisecond}}, {{20, time.Millisecond}, {20, time.Microsecond}},
	} {
		c := &checker{ctx: t.Context(), dir: t.TempDir(), scenario: tokensFile(t), overrides: []string{"model=edited"}}
		source = edits[0]
		saved, err := c.run(way{words: "saved", federates: 1, every: 6 * time.Millisecond})
		if err != nil {
			t.Fatal(err)
		}
		paths, _ := filepath.Glob(filepath.Join(saved.Folder, "checkpoints", "*.ckpt"))
		from, err := checkpoint.Open(paths[0])
		if err != nil {
			t.Fatal(err)
		}
		source = edits[1]
		if _, err := c.run(way{words: "resumed", federates: 1, from: from}); !strings.Contains(fmt.Sprint(err), `another version of the model "edited"`) {
			t.Errorf("after the edit %v got the error %v", edits, err)
		}
	}
}
