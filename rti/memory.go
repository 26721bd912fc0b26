package rti

import (
	"fmt"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

// memory is what the daemon holds for one federation, in bytes.
type memory struct {
	// atMost only grows between counts, so that most requests cost one addition.
	atMost int64
	roster int64
	shared int // by its hosted endpoints, and the names of those who have left
}

// usage is a federate's part of that, apart from its outbox.
type usage struct {
	join, frozen, endpoint int
	request                int // that waits for the endpoint to be ready
	callbacks              int // that wait in an HLA federate's session
}

func (m *federate) weight() int64 {
	return int64(m.usage.join) + int64(m.usage.frozen) + int64(m.usage.endpoint) + int64(m.usage.request) + int64(m.usage.callbacks) + int64(m.out.Weight())
}

// weighJoin allows for the lists and maps that each of a Join's names ends up in.
func weighJoin(join *pb.Join) int {
	return 4096 + proto.Size(join) + 256*(len(join.GetAliases())+len(join.GetChannels())+len(join.GetWaitFor()))
}

// weighFrozen allows for each entry of its lists and maps.
func weighFrozen(frozen *pb.Frozen) int {
	weight := (pb.MaxName+128)*len(frozen.GetState().GetOutlets()) + 32*(len(frozen.GetSent())+len(frozen.GetDelivered()))
	for _, object := range frozen.GetObjects() {
		weight += object.Weight()
	}
	return weight
}

// holdBack counts a step that has been read, and must wait.
func (f *federation) holdBack(m *federate, step *pb.Step) {
	f.reweigh(&m.usage.request, proto.Size(step)+128*len(step.GetSends()))
}

// limitBacklog bounds how long the daemon keeps what a federate that has resigned does not read,
// since that no longer counts against any federation.
func (f *federation) limitBacklog(m *federate) {
	if m.out.Weight() > replyTarget {
		time.AfterFunc(f.limits.Idle, m.out.Shed)
	}
}

// reweigh changes one part of a federate's usage.
func (f *federation) reweigh(part *int, weight int) {
	f.memory.atMost += int64(max(weight-*part, 0))
	*part = weight
}

func (f *federation) memoryLimit() string {
	return fmt.Sprintf("the daemon's limit for one federation, %s (--max-federation-memory)", showBytes(f.limits.FederationMemory))
}

func showBytes(n int64) string {
	if n < 1<<20 {
		return fmt.Sprintf("%d bytes", n)
	}
	return fmt.Sprintf("%.0f MiB", float64(n)/(1<<20))
}

// checkMemory gives up the federate that the most is held for, if the federation is over its limit.
func (f *federation) checkMemory() {
	if f.memory.atMost <= f.limits.FederationMemory {
		return
	}
	if heaviest := f.countMemory(); f.memory.atMost > f.limits.FederationMemory && heaviest != nil {
		reason := fmt.Sprintf("its messages, objects and channels exceed %s, and the most, %s, are for federate %q: send less far ahead, or read sooner",
			f.memoryLimit(), showBytes(heaviest.weight()), heaviest.name)
		if heaviest.observes() {
			reason = fmt.Sprintf("its messages, objects and channels exceed %s, and observer %q, with %s, is the first to go: read sooner, or subscribe to less",
				f.memoryLimit(), heaviest.name, showBytes(heaviest.weight()))
		}
		if shared := int64(f.memory.shared); shared > f.limits.FederationMemory/2 {
			reason += fmt.Sprintf("; and %s are published messages and objects that all share: remove objects that are done with, above all before finishing", showBytes(shared))
		}
		f.evict(heaviest, pb.ErrorCode_ERROR_CODE_LIMIT, reason)
	}
}

// countMemory makes atMost exact. It puts observers before any other federate, as they are the first to go.
func (f *federation) countMemory() (heaviest *federate) {
	f.memory.atMost = f.memory.roster + int64(f.memory.shared)
	for _, m := range f.federates {
		if m.evicted {
			continue // it goes at the next cut
		}
		if m.endpoint != nil {
			m.usage.endpoint = m.endpoint.Weight()
		}
		if m.hla != nil {
			m.usage.callbacks = m.hla.occupant.Unwritten()
		}
		if f.memory.atMost += m.weight(); heaviest == nil || m.observes() && !heaviest.observes() ||
			m.observes() == heaviest.observes() && m.weight() > heaviest.weight() {
			heaviest = m
		}
	}
	return heaviest
}

// checkFanOut refuses a step that would exceed the limit by itself, before any copy is made.
func (f *federation) checkFanOut(m *federate, weight int64) error {
	if weight > f.limits.FederationMemory {
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_LIMIT, "federate %q sent %s in one step, counting each receiver's copy, which exceeds %s: use several steps",
			m.name, showBytes(weight), f.memoryLimit())
	}
	return nil
}

// newRoster is endpoint.NewRoster for a roster that fits.
func (f *federation) newRoster(wire *pb.Roster, central bool) (*endpoint.Roster, *pb.Error) {
	var weight int64
	if central {
		for _, member := range wire.GetMembers() {
			weight += 256 * int64(len(member.GetState().GetOutlets()))
		}
	} else {
		weight = endpoint.WeighRoster(wire)
	}
	if weight > f.limits.FederationMemory {
		return nil, pb.Errorf(pb.ErrorCode_ERROR_CODE_LIMIT, "the channels between its %d federates take %s, which exceeds %s: have each declare the channels that it uses",
			len(wire.GetMembers()), showBytes(weight), f.memoryLimit())
	}
	f.memory.atMost += max(weight-f.memory.roster, 0)
	f.memory.roster = weight
	roster, err := endpoint.NewRoster(wire)
	if err != nil {
		return nil, pb.Errorf(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, "%v", err)
	}
	return roster, nil
}
