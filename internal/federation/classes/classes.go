// Package classes maps the HLA's classes to topics, for the daemon, the simulated network and the recorder.
//
// An interaction's parameter has the topic CLASS/PARAMETER, and an object's attribute CLASS/OBJECT/ATTRIBUTE.
// docs/reference/hla-scenarios.md has the whole rule.
package classes

import (
	"encoding/binary"
	"strings"

	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// The roots, with which every class's full name starts.
const (
	ObjectRoot      = "HLAobjectRoot"
	InteractionRoot = "HLAinteractionRoot"
)

// These stand in for a field where there is none. The standard keeps names that start with HLA from object models.
const (
	// Sent is for an interaction with no parameters.
	Sent = "HLAsent"
	// Deleted is for the removal of an object.
	Deleted = "HLAdeleted"
)

// All returns patterns that cover every class.
func All() []string { return []string{InteractionRoot + "*", ObjectRoot + "*"} }

// Covers reports whether a topic, or all that a pattern stands for, belongs to some class.
func Covers(topic string) bool {
	rest, found := strings.CutPrefix(topic, ObjectRoot)
	if !found {
		rest, found = strings.CutPrefix(topic, InteractionRoot)
	}
	return found && (rest == "" || strings.ContainsRune("./*", rune(rest[0])))
}

// Topic is that of a field. An interaction has no object.
func Topic(class, object, field string) string {
	if object == "" {
		return class + "/" + field
	}
	return class + "/" + object + "/" + field
}

// Split is the reverse of Topic. An object's name may have slashes, which the others can't.
func Split(topic string) (class, object, field string) {
	class, rest, _ := strings.Cut(topic, "/")
	if last := strings.LastIndexByte(rest, '/'); last >= 0 {
		return class, rest[:last], rest[last+1:]
	}
	return class, "", rest
}

// Manifest says what an update, an interaction or a removal holds, to those who don't know the object model.
// It goes ahead of the payload of an HLA federate that is placed at a node.
type Manifest struct {
	// Values have only their topics and typed values.
	Values     []*pb.Message
	BestEffort bool
	// Everyone has it go to every placed HLA federate, whatever the scenario says that one subscribes to.
	Everyone bool
	// Bytes is what its values and tag add to a datagram.
	Bytes int
	// A Fence follows all that its sender has sent with a timestamp. A removal that has none must wait for Fences of them.
	Fence  bool
	Fences int
}

// FieldBytes is what a datagram needs for each value beside the data: a handle and a length.
const FieldBytes = 8

const (
	bestEffort = 1 << iota
	everyone
	fence
)

// headBytes are a zero, with which no protobuf starts, the flags, and three numbers.
const headBytes = 2 + 3*4

// Wrap puts the manifest ahead of a payload, which may be empty.
func (m *Manifest) Wrap(payload []byte) []byte {
	values, _ := proto.Marshal(&pb.Deliveries{Messages: m.Values}) // its texts are UTF-8
	data := make([]byte, 2, headBytes+len(values)+len(payload))
	for i, set := range [...]bool{m.BestEffort, m.Everyone, m.Fence} {
		if set {
			data[1] |= 1 << i
		}
	}
	for _, n := range [...]int{m.Bytes, m.Fences, len(values)} {
		data = binary.BigEndian.AppendUint32(data, uint32(n))
	}
	return append(append(data, values...), payload...)
}

// Unwrap is the reverse of Wrap. Data that has no manifest is all payload.
func Unwrap(data []byte) (_ *Manifest, payload []byte) {
	if len(data) < headBytes || data[0] != 0 {
		return nil, data
	}
	be, rest := binary.BigEndian, data[headBytes:]
	var values pb.Deliveries
	length := int64(be.Uint32(data[10:]))
	if length > int64(len(rest)) || proto.Unmarshal(rest[:length], &values) != nil {
		return nil, data
	}
	return &Manifest{
		Values: values.GetMessages(), BestEffort: data[1]&bestEffort != 0, Everyone: data[1]&everyone != 0, Fence: data[1]&fence != 0,
		Bytes: int(be.Uint32(data[2:])), Fences: int(be.Uint32(data[6:])),
	}, rest[length:]
}
