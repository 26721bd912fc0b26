package sim

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"time"
	"unsafe"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

const eventSize = simformat.EventSize

// An image has these types as they are in memory, so the build fails if they part from the format.
var (
	_ = [1]int{}[unsafe.Sizeof(entity{})-simformat.EntitySize]
	_ = [1]int{}[unsafe.Sizeof(Stream(0))-simformat.StreamSize]
	_ = [1]int{}[unsafe.Sizeof(Event{})-eventSize]
	_ = [1]int{}[unsafe.Offsetof(Event{}.key)-unsafe.Offsetof(simformat.Event{}.Key)]
	_ = [1]int{}[unsafe.Offsetof(Event{}.Data)-unsafe.Offsetof(simformat.Event{}.A)]
	_ = [1]int{}[unsafe.Offsetof(Event{}.Index)-unsafe.Offsetof(simformat.Event{}.Index)]
	_ = [1]int{}[unsafe.Offsetof(Event{}.attachment)-unsafe.Offsetof(simformat.Event{}.Attached)]
)

// stored views an event as the formats have it. Reading one leaves the length of its attachment
// in place of the handle.
func (e *Event) stored() *simformat.Event { return (*simformat.Event)(unsafe.Pointer(e)) }

// ImageLayout describes the fields in this kernel's images, as JSON. Store it once beside them:
// with it a later release, or another processor, can read them. It is nil if there is no cluster.
func (k *Kernel) ImageLayout() ([]byte, error) {
	if len(k.schedule) == 0 {
		return nil, nil
	}
	if _, err := k.schedule[0].state(); err != nil {
		return nil, err
	}
	return json.Marshal(k.shape.identity.layout)
}

func (k *Kernel) own(id uint32) (*Cluster, error) {
	if c := k.Cluster(id); c != nil {
		return c, nil
	}
	return nil, fmt.Errorf("this federate does not run cluster %d", id)
}

// AppendImage appends all that a cluster is, between calls of Run: its [Stateful] handler's state,
// its entities, its clock and its pending events. The cluster may be on disk. Events that wait in
// [Kernel.TakeBatches] are in no image.
//
// Nor are those on their way from other ranks. So a kernel that Federate.Simulate has run beside
// others refuses, unless it has been drained or its federation is taking a checkpoint.
func (k *Kernel) AppendImage(buf []byte, cluster uint32) ([]byte, error) {
	c, err := k.own(cluster)
	if refuse := k.extension.RefuseImages; err == nil && refuse != nil {
		err = refuse()
	}
	if err != nil {
		return buf, err
	}
	state, err := c.state()
	if err != nil {
		return buf, err
	}
	start := len(buf)
	if !c.absent() {
		buf = c.appendImage(memory.Grow(buf, int(c.imageSize(state))), state)
	} else if buf, err = k.appendAbsent(memory.Grow(buf, int(c.pageBytes+c.mailed)), c); err != nil {
		return buf[:start], err
	}
	simformat.Seal(buf[start:])
	return buf, nil
}

// appendImage leaves the checksum out. The pager has its own, which it works out in the background.
func (c *Cluster) appendImage(buf []byte, state unsafe.Pointer) []byte {
	k := c.kernel
	buf = simformat.Header{Cluster: c.id, Now: c.now, Events: c.events}.Append(buf)
	buf = simformat.AppendArray(buf, len(c.entities), bytesOf(c.entities))
	buf = simformat.AppendArray(buf, len(c.streams), bytesOf(c.streams))
	for i := range k.shape.sections {
		data, count := k.shape.sections[i].view(state)
		buf = simformat.AppendArray(buf, count, data)
	}
	c.eachPending(func(events []Event) { buf = k.appendEvents(buf, events) })
	return buf
}

// Restore replaces a cluster with an image of it, pending events included. Call it after the whole
// model is built and before the first Next or Run. It drops the batches that set-up sent, whose events
// have run or are in the images.
//
// The layout is the ImageLayout of the kernel that wrote the image. Fields are matched by name.
// A new field of a slice's elements is zero, and any other new field keeps what set-up gave it.
// A field that is gone goes to the handler if that is an [Upgrader] that takes it.
// It is dropped if it holds nothing: it is an empty slice, or its value is zero,
// in every element if it belongs to a slice's. Otherwise the image is refused, as it is if it has
// a value of a field whose type has changed.
// An error leaves the cluster as it was.
func (k *Kernel) Restore(cluster uint32, layout, image []byte) error {
	c, err := k.own(cluster)
	if err != nil {
		return err
	}
	if k.started {
		return fmt.Errorf("cluster %d cannot be restored once the run has started", cluster)
	}
	if err := k.Load(cluster); err != nil {
		return err
	}
	state, err := c.state()
	if err != nil {
		return err
	}
	p, err := c.parseStored(layout, image)
	if err != nil {
		return fmt.Errorf("the image of cluster %d is unusable: %w", cluster, err)
	}
	memory.Expect(8 * int64(p.words()))
	k.TakeBatches()
	c.dropPending()
	k.events += p.Events - c.events
	c.next, c.now, c.events = Forever, p.Now, p.Events
	c.install(p, state, p.earliest, make(arena, p.words()))
	c.upgrade(*p, k.storedPlan.upgrade)
	if k.paging != nil {
		k.weigh(c)
		k.noteSize(int64(len(image)))
		k.makeRoom(nil, 0)
	}
	return k.err
}

// parsed is an image, cut into its parts.
type parsed struct {
	simformat.Contents
	image    []byte
	steps    []conversion  // by section
	earliest time.Duration // of its clock and its events, if it was checked
}

func (c *Cluster) parseStored(layout, image []byte) (*parsed, error) {
	k := c.kernel
	if k.storedPlan == nil || k.storedLayout != string(layout) {
		stored, err := simformat.ParseLayout(layout)
		if err != nil {
			return nil, err
		}
		plan := k.shape.planFor(stored)
		if err := plan.planUpgrade(c.handler); err != nil {
			return nil, err
		}
		k.storedPlan, k.storedLayout = plan, string(layout)
	}
	if err := simformat.Verify(image); err != nil {
		return nil, err
	}
	p, err := c.parse(k.storedPlan, image)
	if err != nil {
		return nil, err
	}
	for i, a := range p.Sections {
		if err := p.steps[i].check(a.In(image), a.Count); err != nil {
			return nil, err
		}
	}
	entities := p.Entities.In(image)
	for i := range c.entities {
		if id := binary.NativeEndian.Uint64(entities[simformat.EntitySize*i:]) >> sequenceBits; id != c.entities[i].key>>sequenceBits {
			return nil, fmt.Errorf("it has entity %d, where the model has %d", id, c.entities[i].key>>sequenceBits)
		}
	}
	if p.Now < 0 {
		return nil, fmt.Errorf("its clock is at %v", p.Now)
	}
	p.earliest, err = c.checkEvents(image[p.Pending:], p.Now)
	return p, err
}

func (c *Cluster) parse(plan *readPlan, image []byte) (*parsed, error) {
	switch contents, err := plan.layout.Locate(bytes.NewReader(image), int64(len(image))); {
	case err != nil:
		return nil, err
	case contents.Cluster != c.id:
		return nil, fmt.Errorf("it is of cluster %d", contents.Cluster)
	case contents.Entities.Count != int64(c.size) || contents.Streams.Count != int64(c.size):
		return nil, fmt.Errorf("it has %d entities, and the model has %d there", contents.Entities.Count, c.size)
	default:
		return &parsed{Contents: contents, image: image, steps: plan.steps}, nil
	}
}

func (p *parsed) fill(state unsafe.Pointer, a *arena) {
	for i, from := range p.Sections {
		if step := &p.steps[i]; step.to != nil {
			step.apply(step.to.place(state, int(from.Count), a), from.In(p.image))
		}
	}
}

// install fills a cluster that has nothing in its queue. No event is expected before from.
func (c *Cluster) install(p *parsed, state unsafe.Pointer, from time.Duration, a arena) {
	c.arena = a
	c.entities, c.streams = carveSlice[entity](&a, c.size), carveSlice[Stream](&a, c.size)
	copy(bytesOf(c.entities), p.Entities.In(p.image))
	copy(bytesOf(c.streams), p.Streams.In(p.image))
	p.fill(state, &a)
	if !c.kernel.reference {
		c.queue = newWheel(&c.division, c.longDelay, from)
	}
	c.insertEvents(p.image[p.Pending:])
}
