package netsim

import (
	"fmt"
	"hash/fnv"
	"math"
	"reflect"
	"slices"
	"unsafe"

	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// Need is something that a registered congestion control asks of its flows.
type Need uint8

// What a congestion control can need.
const (
	// NeedMarks gives its TCP flows ECN, with each mark echoed as for DCTCP. RoCE and Ultra Ethernet always have that.
	NeedMarks Need = iota + 1
	// NeedTelemetry has switches fill in [Sender.Hops], in 42 more bytes of header. Only RoCE can carry that.
	NeedTelemetry
)

// RegisterCongestion adds a congestion control, which scenarios can then name for TCP, RoCE and Ultra Ethernet.
// Call it before cmd.Main or [Build]. It panics if the name is taken, or if a type is unfit.
//
// Start is called as each flow begins to send. It may set a first window and pace, and returns the flow's
// state: a struct without pointers, slices, maps or strings, whose pointer is a [Controller]. All that changes
// must be in there, so that the run can be split, paged and saved. P is a struct of parameters, or struct{}.
//
// Its TCP flows have SACK, RACK and LinuxGrowth whatever Config.TCP says, since those find and count each loss.
func RegisterCongestion[P, S any, C interface {
	*S
	Controller
}](name string, start func(P, *Sender) S, needs ...Need) Control {
	code := &registeredControl{
		control: controlNumber(name), needs: slices.Clone(needs), words: wordsFor[S](),
		at: func(state unsafe.Pointer) Controller { return C((*S)(state)) },
		start: func(state unsafe.Pointer, parameters any, s *Sender) {
			*(*S)(state) = start(parameters.(P), s)
		},
	}
	if other := code.control.registered(); other != nil && other.entry.Name != name {
		panic(fmt.Sprintf("fedsim: can't register the congestion control %q: its name has the same hash as %q: choose another", name, other.entry.Name))
	}
	code.entry = extension.Register(extension.Spec{
		Kind: extension.Congestion, Name: name, Reserved: controlNames, Methods: reflect.TypeFor[Controller](), Traits: describeNeeds(needs),
		Parameters: reflect.TypeFor[P](), State: []reflect.Type{reflect.TypeFor[S]()}, Blamed: []any{start}, Code: code,
	})
	return code.control
}

// describeNeeds is for checkpoints, since needs decide which tables and headers a flow has.
func describeNeeds(needs []Need) (words string) {
	if slices.Contains(needs, NeedMarks) {
		words += " with NeedMarks"
	}
	if slices.Contains(needs, NeedTelemetry) {
		words += " with NeedTelemetry"
	}
	return words
}

// controlNumber depends on the name alone, so that an image means the same to a build with other controls.
func controlNumber(name string) Control {
	h := fnv.New32a()
	h.Write([]byte(name))
	return firstRegistered + Control(h.Sum32()%uint32(math.MaxUint16-firstRegistered))
}

type registeredControl struct {
	entry   *extension.Entry
	control Control
	needs   []Need
	words   uint32 // of one flow's state
	at      func(state unsafe.Pointer) Controller
	start   func(state unsafe.Pointer, parameters any, s *Sender)

	parameters any // in a network's own copy
}

// Control tells the reader of scenarios what the entry's name stands for.
func (r *registeredControl) Control() Control { return r.control }

func (c Control) registered() *registeredControl {
	for _, e := range extension.All() {
		if code, ok := e.Code.(*registeredControl); ok && code.control == c {
			return code
		}
	}
	return nil
}

// registeredControls are few, and a network has them all, with its parameters.
type registeredControls []registeredControl

func (cfg *Config) registeredControls() (all registeredControls) {
	for _, e := range extension.All() {
		if code, ok := e.Code.(*registeredControl); ok {
			all = append(all, *code)
			all[len(all)-1].parameters = e.ParametersIn(cfg.Parameters)
		}
	}
	return all
}

func (all registeredControls) find(c Control) *registeredControl {
	for i := range all {
		if all[i].control == c {
			return &all[i]
		}
	}
	return nil
}

func wordsFor[T any]() uint32 {
	return uint32(max((reflect.TypeFor[T]().Size()+wordBytes-1)/wordBytes, 1))
}

// statePool holds the states of a cluster's registered controls as plain words, while their flows are in progress.
type statePool struct {
	words []uint64
	spare []spareStates
}

// spareStates chains the free states of one size through their first words.
type spareStates struct{ words, head uint32 } // head is 1 + a position

func (p *statePool) spareOf(words uint32) *uint32 {
	i := slices.IndexFunc(p.spare, func(s spareStates) bool { return s.words == words })
	if i < 0 {
		i, p.spare = len(p.spare), append(p.spare, spareStates{words: words})
	}
	return &p.spare[i].head
}

// take may move the states.
func (p *statePool) take(words uint32) (at uint32) {
	if head := p.spareOf(words); *head != 0 {
		at = *head - 1
		*head = uint32(p.words[at])
	} else {
		at = uint32(len(p.words))
		p.words = memory.Grow(p.words, int(words))[:at+words]
	}
	clear(p.words[at : at+words])
	return at
}

func (p *statePool) release(at, words uint32) {
	head := p.spareOf(words)
	p.words[at], *head = uint64(*head), at+1
}

func (p *statePool) pointer(at, words uint32) unsafe.Pointer {
	return unsafe.Pointer(&p.words[at : at+words : len(p.words)][0])
}
