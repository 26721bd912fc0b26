package netsim

import (
	"math"
	"time"

	"github.com/fedsim-rti/fedsim/federate/sim"
)

// buffer is a switch's shared memory, with the dynamic threshold of Choudhury and Hahne (1998).
type buffer struct {
	used int64
	// resumeAt is no less than the highest use at which a link that it has paused may go on. It is negative if none may.
	resumeAt int64
}

const (
	alphaOne = 1000 // so that MinAlpha is 1
	// resumeOffset is how far below a dynamic threshold a paused link must be to go on.
	resumeOffset = 3072
)

// threshold is the most of a switch's buffer that one queue or one ingress may have, when so much is in use.
func (w *switching) threshold(used int64) int64 { return (w.Buffer - used) * int64(w.alpha) / alphaOne }

// takeShared takes bytes for a queue or an ingress that has some already, unless the threshold forbids it.
func (f *fabric) takeShared(node uint32, has, size int64) bool {
	b := &f.buffers[node]
	if has+size > f.threshold(b.used) || b.used+size > f.Buffer {
		return false
	}
	b.used += size
	return true
}

// ingress counts the bytes of a lossless class that came over one link, and wait in the switch.
// It has the position of the link's other direction, by which pause frames leave.
type ingress struct {
	shared, headroom int64
	frames           uint32        // sent; the first, and every other one, is a pause
	heard            uint32        // frames that have come from the far end
	heardAt          time.Duration // the last of those
}

func (g *ingress) pausing() bool { return g.frames%2 == 1 }

func (f *fabric) ingress(i uint32, class uint8) (*ingress, *limits) {
	return &f.ingresses[i*f.classes+uint32(class)], &f.limits[f.ports[i].limits+uint32(class)]
}

// reserveLossless counts a packet against the link that it came over. One that passes the threshold goes to the headroom.
func (s *clusterState) reserveLossless(c *sim.Cluster, from origin, class uint8, size int64) bool {
	f, node := &s.fabric, c.Self().Index
	i := s.nodes[node].firstLink + uint32(from)
	g, lim := f.ingress(i, class)
	if g.headroom == 0 && f.takeLossless(node, g, lim, size) {
		g.shared += size
		return true
	}
	fits := g.headroom+size <= lim.headroom
	if fits {
		g.headroom += size
	} else {
		s.counters.HeadroomDrops++
	}
	if !g.pausing() && g.shared+g.headroom > 0 { // with nothing to leave, nothing would end the pause
		s.signal(c, i, class)
		f.buffers[node].resumeAt = max(f.buffers[node].resumeAt, f.resumeAt(g, lim))
	}
	return fits
}

func (f *fabric) takeLossless(node uint32, g *ingress, lim *limits, size int64) bool {
	switch b := &f.buffers[node]; {
	case lim.pauseAbove == 0:
		return f.takeShared(node, g.shared, size)
	case g.shared+size > lim.pauseAbove || f.Buffer > 0 && b.used+size > f.Buffer:
		return false
	default:
		b.used += size
		return true
	}
}

// resumeAt is the highest use of the buffer at which a paused link may go on, and is negative if it may not at any.
func (w *switching) resumeAt(g *ingress, lim *limits) int64 {
	switch {
	case g.headroom > 0 || lim.pauseAbove > 0 && g.shared >= max(lim.resumeBelow, 1):
		return -1
	case g.shared == 0 || lim.pauseAbove > 0:
		return math.MaxInt64
	}
	return w.Buffer - ((g.shared+resumeOffset)*alphaOne+int64(w.alpha)-1)/int64(w.alpha)
}

// release gives up the room of a packet that leaves a switch, and resumes the links that may then go on.
func (s *clusterState) release(c *sim.Cluster, from origin, class uint8, size int64) {
	f, node := &s.fabric, c.Self().Index
	b := &f.buffers[node]
	if f.lossless&(1<<class) != 0 {
		i := s.nodes[node].firstLink + uint32(from)
		g, lim := f.ingress(i, class)
		spare := min(g.headroom, size)
		g.headroom, g.shared, b.used = g.headroom-spare, g.shared-(size-spare), b.used-(size-spare)
		if g.pausing() {
			s.resume(c, i, class, f.resumeAt(g, lim))
		}
	} else if f.Buffer > 0 {
		b.used -= size
	}
	if b.used > b.resumeAt {
		return
	}
	b.resumeAt = -1
	for i, end := s.linksOf(node); i < end; i++ {
		for class := range uint8(f.classes) {
			if g, lim := f.ingress(i, class); g.pausing() {
				s.resume(c, i, class, f.resumeAt(g, lim))
			}
		}
	}
}

// resume ends a pause if the buffer's use is down to a level, and otherwise has the switch watch for that.
func (s *clusterState) resume(c *sim.Cluster, i uint32, class uint8, level int64) {
	if b := &s.fabric.buffers[c.Self().Index]; b.used <= level {
		s.signal(c, i, class)
	} else {
		b.resumeAt = max(b.resumeAt, level)
	}
}

func (s *clusterState) linksOf(node uint32) (first, end uint32) {
	if int(node)+1 < len(s.nodes) {
		return s.nodes[node].firstLink, s.nodes[node+1].firstLink
	}
	return s.nodes[node].firstLink, uint32(len(s.links))
}

// Word B of a kindLinkControl, whose word A is the port that it is for.
const (
	controlPause = iota
	controlResume
	controlFailure // a node sends this to itself
)

// signal sends a pause frame if the class is not paused, and otherwise a resume frame. It follows the packet
// on the wire. A real switch repeats its frames, so these are never lost, and they take no notice of failures.
func (s *clusterState) signal(c *sim.Cluster, i uint32, class uint8) {
	f, l := &s.fabric, &s.links[i]
	g, _ := f.ingress(i, class)
	frame := packet{A: uint64(f.ports[i].farPort), B: uint64(g.frames % 2), C: uint64(kindLinkControl) << 16}
	frame.setClass(class)
	g.frames++
	c.Send(l.far, s.transmitFrame(i, c.Now()), sim.Data(frame))
}

func (s *clusterState) onLinkControl(c *sim.Cluster, p packet) {
	f, i := &s.fabric, s.nodes[c.Self().Index].firstLink+uint32(p.A)
	if p.B == controlFailure {
		s.flush(c, i)
		return
	}
	o, t := &f.ports[i], &f.tallies[i]
	g, _ := f.ingress(i, p.class())
	g.heard, g.heardAt = g.heard+1, c.Now()
	if p.B == controlPause {
		if o.paused == 0 {
			t.pausedSince = c.Now()
		}
		o.paused, t.pauses = o.paused|1<<p.class(), t.pauses+1
		s.counters.Pauses++
		return
	}
	if o.paused &^= 1 << p.class(); o.paused == 0 {
		t.pauseTime += c.Now() - t.pausedSince
	}
	f.activate(i, p.class())
	s.wake(c, i)
}
