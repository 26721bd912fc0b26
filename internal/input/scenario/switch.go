package scenario

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

// planSwitches waits for the traffic, since the defaults follow its protocols. A scenario that
// needs no switch settings gets none, not even in its resolved form.
func (s *Scenario) planSwitches(root, routing *key.Section) step {
	var section *key.Section
	if root.Has(switchSection) {
		section = switchSection.Open(root)
	}
	return func(network *topology.Network) error {
		needs := findNeeds(s.Network, network, root.Mentions(topologySection, linkQueue) || root.Mentions(changeList, linkQueue))
		s.suitRouting(routing, needs.rdma())
		if section == nil && !needs.rdma() && !needs.prioritized() {
			return nil
		}
		if section == nil {
			section = switchSection.Open(root)
		}
		needs.surveyLinks(network.Hosts)
		r := switchReader{Section: section, needs: needs, used: map[string]bool{}}
		s.Network.Switches = r.read()
		s.Notes = append(s.Notes, r.notes...)
		return nil
	}
}

// switchReader reads the section switch.
type switchReader struct {
	*key.Section
	*needs
	used  map[string]bool // the keys for all classes that some class heeds
	notes []string
}

func (r *switchReader) read() (s netsim.Switches) {
	s.Latency = switchLatency.Read(r.Section)
	if r.config.Switches.Latency = s.Latency; r.rdma() {
		r.product = r.findProduct()
	}
	// These are read again below, since the buffer's default depends on the classes. Here they get their place.
	switchBuffer.ReadOr(r.Section, 0)
	switchAlpha.Read(r.Section)
	var classes []*classReader
	needsControl := func(c netsim.Class) bool { return c.Trim || r.carried[c.Priority].has(netsim.ProtocolUET) }
	for priority, group := range classSections {
		if r.carried[priority] != 0 || priority == netsim.ControlPriority && slices.ContainsFunc(s.Classes, needsControl) {
			c := &classReader{r, group.Open(r.Section), uint8(priority), group}
			classes, s.Classes = append(classes, c), append(s.Classes, c.readKind())
		} else if r.Has(group) {
			group.Open(r.Section).Keep()
			r.notes = append(r.notes, note.Idle([]string{"switch." + group.Name}, fmt.Sprintf("no flow has priority %d", priority), "give one that priority"))
		}
	}
	var buffer int64
	if slices.ContainsFunc(s.Classes, func(c netsim.Class) bool { return c.Lossless }) {
		buffer = r.usualBuffer()
	}
	if s.Buffer = int64(switchBuffer.ReadOr(r.Section, int(buffer))); s.Buffer > 0 {
		s.Alpha = switchAlpha.Read(r.Section)
	}
	for i, c := range classes {
		c.readLimits(&s.Classes[i], s.Buffer)
	}
	r.check(&s, classes)
	if len(s.Classes) == 1 && s.Classes[0] == (netsim.Class{}) {
		s.Classes = nil // links need not hold their packets for that
	}
	return s
}

func (r *switchReader) check(s *netsim.Switches, classes []*classReader) {
	for i, c := range classes {
		if err := s.CheckClass(&s.Classes[i]); err != nil {
			r.Failf(c.group, "%w", err)
		}
	}
	var idle []string
	for _, k := range classKeys.Own {
		if r.Has(k) && !r.used[k.Name] {
			idle = append(idle, "switch."+k.Name)
		}
	}
	if idle != nil {
		r.notes = append(r.notes, note.Idle(idle, "no class takes that from there", "see the classes in fedsim check"))
	}
}

// classReader reads one class.
type classReader struct {
	*switchReader
	own      *key.Section
	priority uint8
	group    key.Group
}

// given is the section that gives the class a key, or nil.
func (c *classReader) given(k key.Any) *key.Section {
	switch {
	case c.own.Has(k):
		return c.own
	case c.Has(k) && c.carried[c.priority] != 0:
		return c.Section
	}
	return nil
}

// classValue reads a key of the class's own, or else that for all classes, or else takes the default.
func classValue[T comparable](c *classReader, k key.Key[T], usual T) T {
	if !c.Has(k) || c.carried[c.priority] == 0 {
		return k.Inherit(c.own, usual)
	}
	shared := k.Inherit(c.Section, usual)
	value := k.Inherit(c.own, shared)
	c.used[k.Name] = c.used[k.Name] || value == shared // a resolved scenario has it in both places
	return value
}

// heededValue is classValue for a key that counts only if something holds, and is otherwise zero.
func heededValue[T comparable](c *classReader, k key.Key[T], usual T, heeded bool, why, remedy string) (value T) {
	if heeded {
		return classValue(c, k, usual)
	}
	if c.Has(k) {
		k.Inherit(c.Section, usual)
	}
	if c.own.Has(k) {
		k.Inherit(c.own, usual)
		c.notes = append(c.notes, note.Idle([]string{"switch." + c.group.Name + "." + k.Name}, why, remedy))
	}
	return value
}

// readKind reads what the class does when it is full. Asking for one way turns the other off.
func (c *classReader) readKind() netsim.Class {
	class, carried := netsim.Class{Priority: c.priority}, c.carried[c.priority]
	class.Weight = uint32(classValue(c, classWeight, c.usualWeight(c.priority)))
	trims := func() bool {
		usual := carried.has(netsim.ProtocolUET) && !class.Lossless && c.priority != netsim.ControlPriority
		return heededValue(c, classTrim, usual, carried.rdma(), "the class has no flow of RoCE or Ultra Ethernet", "give one this priority")
	}
	asked := c.given(classTrim) != nil && carried.rdma() && trims()
	if class.Lossless = classValue(c, classPFC, carried.has(netsim.ProtocolRoCE) && !asked); !asked {
		asked = trims()
	}
	class.Trim = asked
	return class
}

func (c *classReader) readLimits(class *netsim.Class, buffer int64) {
	usual := c.usualClass(class, buffer, c.given(classQueue) != nil)
	class.Queue = heededValue(c, classQueue, usual.Queue, !class.Lossless, "no queue's limit drops a lossless packet", "set pause_above")
	if class.Lossless { // it then limits only a host's own acknowledgements, and is what shares are of
		class.Queue.Bytes = cmp.Or(buffer, c.usualBuffer())
	}
	if c.given(classKmin) != nil || c.given(classKmax) != nil {
		usual.MaxProbability = cmp.Or(usual.MaxProbability, 1)
	}
	class.MaxProbability = classValue(c, classPmax, usual.MaxProbability)
	marks := class.MaxProbability > 0
	class.Kmin = heededValue(c, classKmin, usual.Kmin, marks, "ecn_pmax is link", "set that")
	class.Kmax = heededValue(c, classKmax, usual.Kmax, marks, "ecn_pmax is link", "set that")
	if !c.controlled[c.priority] && c.carried[c.priority].rdma() && c.given(classPauseAbove) == nil && !c.Has(switchBuffer) && !c.Has(switchAlpha) {
		usual.PauseAbove, usual.ResumeBelow = c.earlyPause()
	}
	class.PauseAbove = heededValue(c, classPauseAbove, usual.PauseAbove, class.Lossless, "pfc is false", "set that to true")
	class.ResumeBelow = heededValue(c, classResumeBelow, usual.ResumeBelow, class.PauseAbove != netsim.Depth{}, "pause_above is not fixed", "set pfc and pause_above")
	class.Headroom = heededValue(c, classHeadroom, netsim.Depth{}, class.Lossless, "pfc is false", "set that to true")
	c.checkOrder(class, classKmin, classKmax, class.Kmin, class.Kmax)
	c.checkOrder(class, classResumeBelow, classPauseAbove, class.ResumeBelow, class.PauseAbove)
}

// checkOrder refuses a lower threshold that is above the upper one at any link.
func (c *classReader) checkOrder(class *netsim.Class, lowKey, highKey key.Key[netsim.Depth], low, high netsim.Depth) {
	if high == (netsim.Depth{}) {
		return
	}
	for _, link := range c.kinds {
		if a, b := c.config.DepthAt(class, low, link), c.config.DepthAt(class, high, link); a > b {
			section, blamed := c.given(lowKey), lowKey
			if section == nil {
				section, blamed = cmp.Or(c.given(highKey), c.own), highKey
			}
			section.Failf(blamed, "in class %d, %s comes to %d bytes, which is above the %d of %s: lower the one or raise the other",
				c.priority, lowKey.Name, a, b, highKey.Name)
			return
		}
	}
}
