package hla

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/rti/internal/fom"
)

// Estimates of the bytes that things take, apart from their names and tags.
const (
	objectBytes   = 512
	standingBytes = 192
	knownBytes    = 2   // for each object and each federate
	entryBytes    = 128 // of a name, a point, or a federate that has been here
)

// Execution is what the HLA federates of one run of a federation share.
type Execution struct {
	log   *zap.Logger
	room  int64    // bytes
	names []string // of the federates that don't speak the HLA
	arrivalsInScenario
	*state // nil until the first has joined
}

// state is dropped if the federation is destroyed and created anew while others keep it going.
type state struct {
	definition *definition
	catalog    *catalog
	weight     int64

	members  []*member // in the order of joining
	peers    map[handle]*peer
	records  map[string]*record
	objects  objects
	reserved map[string]*member
	points   map[string]*point
	serial   uint64 // orders what is held, and the points

	federation *object  // its management object
	garbled    bool     // the log has said so
	warned     []string // the other kinds of warning that it has had
	foreign    map[foreignKey]*object
}

// peer is any federate of the federation.
type peer struct {
	handle     handle
	name, kind string
	member     *member // nil unless it speaks the HLA
	described  *object // its management object
}

// record is of a name. It outlasts the federate, as that one's messages and objects may.
type record struct {
	handle     handle // of its latest bearer
	registered uint64
	speaksHLA  bool
}

// NewExecution returns one whose objects and names take at most about room bytes.
func NewExecution(room int64, log *zap.Logger) *Execution { return &Execution{log: log, room: room} }

func (x *Execution) define(d *definition) {
	if x.state != nil && x.definition == d {
		return
	}
	x.state = &state{
		definition: d, catalog: &catalog{byTopic: map[string]*class{}}, peers: map[handle]*peer{}, records: map[string]*record{},
		objects:  objects{byHandle: map[handle]*object{}, byName: map[string]*object{}, byKey: map[objectKey]*object{}},
		reserved: map[string]*member{}, points: map[string]*point{},
	}
	x.catalog.follow(d.current())
	x.federation = x.manage(fom.FederationClass, "HLAfederation", nil)
	x.SetOthers(x.names)
}

// SetOthers gives the names of the federation's federates that don't speak the HLA.
func (x *Execution) SetOthers(names []string) {
	before := len(x.names)
	if x.names = names; x.state == nil || before+len(names) == 0 {
		return
	}
	stays := map[*peer]bool{}
	for _, name := range names {
		p := x.peerNamed(name)
		if p == nil {
			p = &peer{name: name, kind: otherKind}
			x.enrol(p)
		}
		stays[p] = true
	}
	for _, p := range x.listPeers() {
		if p.member == nil && !stays[p] {
			x.strikeOff(p)
		}
	}
	for _, m := range x.members {
		m.adviseWhere(func(*class) bool { return true })
		if m.patterns == nil {
			m.seat.Remind() // to follow their values
		}
	}
}

func (x *Execution) peerNamed(name string) *peer {
	if r := x.records[name]; r != nil {
		return x.peers[r.handle]
	}
	return nil
}

func (x *Execution) listPeers() []*peer {
	return slices.SortedFunc(maps.Values(x.peers), func(a, b *peer) int { return cmp.Compare(a.handle, b.handle) })
}

func (x *Execution) enrol(p *peer) {
	if x.records[p.name] == nil {
		x.records[p.name] = &record{}
		x.weight += int64(entryBytes + len(p.name))
	}
	p.handle = handle(x.definition.federates.Add(1))
	x.peers[p.handle], x.records[p.name].handle = p, p.handle
	x.records[p.name].speaksHLA = p.member != nil
	p.described = x.manage(fom.FederateClass, "HLAfederate."+strconv.Itoa(int(p.handle)), p)
	x.report(x.federation, "HLAfederatesInFederation")
}

func (x *Execution) strikeOff(p *peer) {
	delete(x.peers, p.handle)
	x.report(x.federation, "HLAfederatesInFederation")
	x.removeDirectly(p.described, 0)
}

// charge counts bytes that the execution is about to keep.
func (x *Execution) charge(bytes int) error {
	if x.weight+int64(bytes) > x.room {
		return fmt.Errorf("the federation's objects, names and points would take over %d MiB, which is half of the daemon's --max-federation-memory: delete some, or raise that", x.room>>20)
	}
	x.weight += int64(bytes)
	return nil
}

// mostCopied bounds what one call may copy into callbacks. A federate is lost if too many wait for it, and not by its own fault.
const mostCopied = 256 << 20

func checkCopies(bytes, copies int) error {
	if int64(bytes)*int64(copies) > mostCopied {
		return fmt.Errorf("%d bytes of tag, label or name in each of %d callbacks are over the limit of %d MiB for one call: give a shorter one", bytes, copies, mostCopied>>20)
	}
	return nil
}

func (x *Execution) refund(bytes int) { x.weight -= int64(bytes) }

func (x *Execution) nextSerial() uint64 {
	x.serial++
	return x.serial
}
