package sim_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

// tally can run from any state, so that a panic is the kernel's own.
type tally struct {
	Sum  uint64
	Seen []struct {
		Length uint32
		Odd    [2]uint8
	}
}

func (m *tally) State() any { return m }

func (m *tally) Handle(c *sim.Cluster, e *sim.Event) {
	m.Sum += e.Data.A + uint64(len(c.Attachment(e)))
}

func tallyKernel(t testing.TB) *sim.Kernel {
	k, err := sim.NewKernel(1, sim.Layout{Owner: []int{0}, Lookahead: []time.Duration{sim.Forever}}, 0)
	if err != nil {
		t.Fatal(err)
	}
	m, c := &tally{}, k.Cluster(0)
	m.Seen = append(m.Seen, make([]struct {
		Length uint32
		Odd    [2]uint8
	}, 2)...)
	if err := c.Init(sim.Setup{Entities: []uint32{3, 5}, Handler: m, ShortDelay: 8, LongDelay: 100}); err != nil {
		t.Fatal(err)
	}
	for i := range uint32(3) {
		c.SendWith(sim.Address{Index: i % 2}, time.Duration(i*i*90), sim.Data{A: 1}, make([]byte, i))
	}
	return k
}

// FuzzImage gives any image its right checksum. One that is refused must leave the cluster as it
// was, and one that is taken must run to its end.
func FuzzImage(f *testing.F) {
	first := tallyKernel(f)
	layout, _ := first.ImageLayout()
	whole, _ := first.AppendImage(nil, 0)
	f.Add(layout, whole)
	f.Add(bytes.Replace(layout, []byte("Length"), []byte("Gone"), 1), whole)
	for _, at := range []int{17, 23} { // a clock that is past its events, and one before 0
		late := bytes.Clone(whole)
		late[at] = 0x80
		f.Add(layout, late)
	}
	f.Fuzz(func(t *testing.T, layout, image []byte) {
		if image = bytes.Clone(image); len(image) >= 8 {
			simformat.Seal(image)
		}
		k := tallyKernel(t)
		if err := k.Restore(0, layout, image); err != nil {
			if after, _ := k.AppendImage(nil, 0); !bytes.Equal(after, whole) {
				t.Fatalf("%v, and yet the cluster has changed", err)
			}
			return
		}
		clock := k.Now()
		if next := k.Next(); next < clock || clock < 0 {
			t.Fatalf("its clock is at %v, and its next event at %v", clock, next)
		}
		if succeed(t, k.Run(sim.Forever)); k.Next() != sim.Forever {
			t.Fatalf("an event at %v does not run", k.Next())
		}
	})
}
