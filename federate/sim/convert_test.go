package sim_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// restore reads an image of one state into another, which stands for a later release's.
func restore(t *testing.T, later, earlier any) error {
	t.Helper()
	k := holding(t, earlier)
	layout, err := k.ImageLayout()
	succeed(t, err)
	image, err := k.AppendImage(nil, 0)
	succeed(t, err)
	return holding(t, later).Restore(0, layout, image)
}

func TestAFieldThatIsGoneMustHoldNothing(t *testing.T) {
	type row struct {
		kept  uint8
		inner [2]struct{ gone uint32 }
	}
	type earlier struct {
		goneSlice []uint16
		goneValue [2]int64
		retyped   []int32
		rows      []row
		last      uint8
	}
	type later struct {
		retyped []float32
		rows    []struct{ kept uint8 }
		last    uint8
	}
	for want, fill := range map[string]func(*earlier){
		"":                               func(*earlier) {},
		"it has goneSlice, for":          func(s *earlier) { s.goneSlice = []uint16{0} },
		"it has goneValue, for":          func(s *earlier) { s.goneValue[1] = 1 << 56 },
		"it has retyped as int32":        func(s *earlier) { s.retyped = []int32{0} },
		"it has rows.inner[1].gone, for": func(s *earlier) { s.rows[1].inner[1].gone = 1 },
	} {
		from, to := earlier{rows: []row{{kept: 1}, {kept: 2}}, last: 3}, later{retyped: []float32{9}}
		fill(&from)
		err, state := restore(t, &to, &from), later{retyped: []float32{9}}
		if want == "" {
			succeed(t, err)
			state = later{rows: []struct{ kept uint8 }{{1}, {2}}, last: 3}
		} else if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if !reflect.DeepEqual(to, state) {
			t.Errorf("%q: the state is %+v, want %+v", want, to, state)
		}
	}
}

func TestFieldsMayBeAddedAtAnyDepth(t *testing.T) {
	type earlierSender struct {
		window struct{ timers [1]struct{ due int64 } }
		port   uint16
	}
	earlier := struct {
		senders []earlierSender
		options struct{ tcp struct{ mss uint32 } }
	}{senders: make([]earlierSender, 2)}
	earlier.senders[0].port, earlier.senders[1].window.timers[0].due, earlier.options.tcp.mss = 80, -7, 1460

	type timer struct {
		added bool
		due   int64
	}
	type window struct {
		added  struct{ a, b float64 }
		timers [2]timer
	}
	type sender struct {
		port   uint16
		added  [3]uint8
		window window
	}
	type tcp struct {
		added, mss uint32
		addedSlice []timer
	}
	type state struct {
		addedSlice []sender
		options    struct{ tcp tcp }
		senders    []sender
	}
	built := func() state {
		s := state{addedSlice: []sender{{port: 1}}, senders: []sender{{added: [3]uint8{5, 5, 5}}, {}}}
		s.senders[1].window.added.b = 6
		s.options.tcp = tcp{added: 4, addedSlice: []timer{{true, 2}}}
		return s
	}
	got, want := built(), built()
	want.senders, want.options.tcp.mss = []sender{{port: 80}, {window: window{timers: [2]timer{{due: -7}}}}}, 1460
	if succeed(t, restore(t, &got, &earlier)); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

// kelvin once kept degrees Celsius, and a list of labels.
type kelvin struct {
	state struct{ rows []struct{ id, kelvin int32 } }
	moved int
}

func (*kelvin) Handle(*sim.Cluster, *sim.Event) {}
func (k *kelvin) State() any                    { return &k.state }

func (k *kelvin) Upgrade() (any, func()) {
	var old struct {
		rows   []struct{ celsius int32 }
		labels []uint8
	}
	return &old, func() {
		for i, row := range old.rows {
			k.state.rows[i].kelvin = row.celsius + 273
		}
		k.moved += 1 + len(old.labels)
	}
}

func TestAnUpgraderTakesTheFieldsThatAreGone(t *testing.T) {
	upgrade := func(earlier any) (*kelvin, error) {
		from, to, h := holding(t, earlier), sim.NewReference(1), &kelvin{}
		layout, err := from.ImageLayout()
		succeed(t, err)
		image, err := from.AppendImage(nil, 0)
		succeed(t, err)
		succeed(t, to.Cluster(0).Init(sim.Setup{Entities: []uint32{from.Cluster(0).EntityAt(0)}, Handler: h}))
		return h, to.Restore(0, layout, image)
	}
	type row struct{ id, celsius, other int32 }
	type earlier struct {
		rows   []row
		labels []uint8
	}
	h, err := upgrade(&earlier{[]row{{id: 8, celsius: 20}}, []uint8{1, 2}})
	if succeed(t, err); h.state.rows[0].id != 8 || h.state.rows[0].kelvin != 293 || h.moved != 3 {
		t.Errorf("the upgrade gave %+v", h)
	}
	if again, err := upgrade(&h.state); err != nil || again.moved != 0 || again.state.rows[0].kelvin != 293 {
		t.Errorf("today's image gave %+v and %v", again, err)
	}
	_, err = upgrade(&earlier{rows: []row{{other: 1}}})
	wantError(t, err, "it has rows.other, for which")
}
