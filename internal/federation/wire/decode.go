package wire

import (
	"unicode/utf8"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Messages in a row that differ only in their payloads or values are a run, and share two allocations. They are
// also delivered together, so one that waits keeps no others in memory. A run has at most this much.
const longestRun, runPayloads = 32, 4 << 10

// decodePlain decodes a plain step or grant. If it returns false, into holds nothing of use.
func decodePlain(data []byte, into proto.Message) bool {
	if !byHand {
		return false
	}
	switch m := into.(type) {
	case *pb.SessionRequest:
		if body, number, received, ok := splitFrame(data); ok {
			step := &pb.Step{}
			*m = pb.SessionRequest{Request: &pb.SessionRequest_Step{Step: step}, Number: number, Received: received}
			return decodeStep(body, step)
		}
	case *pb.SessionResponse:
		if body, number, received, ok := splitFrame(data); ok {
			grant := &pb.Grant{}
			*m = pb.SessionResponse{Response: &pb.SessionResponse_Grant{Grant: grant}, Number: number, Received: received}
			return decodeGrant(body, grant)
		}
	}
	return false
}

// reader takes fields in the order of their numbers. One that it does not take leaves it short of its end.
type reader []byte

func (r *reader) at(tag byte) bool { return len(*r) > 1 && (*r)[0] == tag }

func (r *reader) varint(tag byte) uint64 {
	if !r.at(tag) {
		return 0
	}
	v, n := protowire.ConsumeVarint((*r)[1:])
	if n < 0 {
		return 0
	}
	*r = (*r)[1+n:]
	return v
}

// bytes returns nil only if the field is not there.
func (r *reader) bytes(tag byte) []byte {
	if !r.at(tag) {
		return nil
	}
	v, n := protowire.ConsumeBytes((*r)[1:])
	if n < 0 {
		return nil
	}
	*r = (*r)[1+n:]
	return v
}

// splitFrame takes the numbers on either side of the body, since Go's library puts a oneof last.
func splitFrame(r reader) (body []byte, number, received uint64, ok bool) {
	body = r.bytes(tagBody)
	number, received = r.varint(tagNumber), r.varint(tagReceived)
	if body == nil {
		body = r.bytes(tagBody)
	}
	return body, number, received, body != nil && len(r) == 0
}

func decodeStep(r reader, step *pb.Step) (ok bool) {
	if step.Sends, ok = r.messages(tagSends); !ok {
		return false
	}
	advance := reader(r.bytes(tagAdvance))
	if advance != nil {
		step.Advance = &pb.Advance{Kind: pb.AdvanceKind(advance.varint(tagKind)), TimeNs: int64(advance.varint(tagAdvanceTime))}
		step.Advance.Converged, step.Advance.MaxRounds = advance.varint(tagAdvanceConverged) != 0, uint32(advance.varint(tagMaxRounds))
	}
	return len(r)+len(advance) == 0
}

func decodeGrant(r reader, grant *pb.Grant) (ok bool) {
	grant.TimeNs = int64(r.varint(tagGrantTime))
	grant.Messages, ok = r.messages(tagMessages)
	grant.UntilNs, grant.Open = int64(r.varint(tagUntil)), r.varint(tagOpen) != 0
	grant.Round, grant.Converged = uint32(r.varint(tagRound)), r.varint(tagGrantConverged) != 0
	return ok && len(r) == 0
}

// run is messages that have been read, and not yet allocated.
type run struct {
	from, to, topic                string
	time, events                   uint64
	receiveOrder, earliest, valued bool

	payloads      [longestRun][]byte // or values
	sequences     [longestRun]uint64
	length, bytes int
	values        ValueDecoder
	bad           bool
}

func (r *reader) messages(tag byte) (messages []*pb.Message, ok bool) {
	count := 0
	for ahead := *r; ahead.bytes(tag) != nil; {
		count++
	}
	if count == 0 {
		return nil, true
	}
	messages = make([]*pb.Message, 0, count)
	var run run
	for range count {
		m := reader(r.bytes(tag))
		from, to, time, payload := m.bytes(tagFrom), m.bytes(tagTo), m.varint(tagTime), m.bytes(tagPayload)
		events, topic, receiveOrder := m.varint(tagEvents), m.bytes(tagTopic), m.varint(tagReceiveOrder) != 0
		value, earliest, sequence := m.bytes(tagValue), m.varint(tagEarliest) != 0, m.varint(tagSequence)
		if len(m) > 0 || value != nil && payload != nil {
			return nil, false
		}
		if value != nil {
			payload = value
		}
		if run.length == longestRun || run.bytes+len(payload) > runPayloads || time != run.time || events != run.events ||
			receiveOrder != run.receiveOrder || earliest != run.earliest || (value != nil) != run.valued ||
			string(from) != run.from || string(to) != run.to || string(topic) != run.topic {
			messages = run.allocate(messages)
			run.time, run.events, run.receiveOrder, run.earliest, run.valued = time, events, receiveOrder, earliest, value != nil
			if !rename(&run.from, from) || !rename(&run.to, to) || !rename(&run.topic, topic) {
				return nil, false
			}
		}
		run.payloads[run.length] = payload
		run.sequences[run.length] = sequence
		run.length, run.bytes = run.length+1, run.bytes+len(payload)
	}
	messages = run.allocate(messages)
	return messages, !run.bad
}

// rename allocates only for a name that differs, and reports whether that is UTF-8.
func rename(name *string, to []byte) bool {
	if *name == string(to) {
		return true
	}
	*name = string(to)
	return utf8.Valid(to)
}

// allocate appends the run's messages, and empties it.
func (r *run) allocate(messages []*pb.Message) []*pb.Message {
	block := make([]pb.Message, r.length)
	var payloads []byte
	if r.length > 1 && !r.valued { // a lone one is copied into memory that need not be cleared first
		payloads = make([]byte, 0, r.bytes)
	}
	for i := range block {
		m := &block[i]
		m.From, m.To, m.Topic, m.TimeNs, m.Events, m.ReceiveOrder = r.from, r.to, r.topic, int64(r.time), uint32(r.events), r.receiveOrder
		m.Sequence = r.sequences[i]
		if m.Earliest = r.earliest; r.valued {
			m.Value = r.values.Decode(r.payloads[i], m.TimeNs)
			r.bad = r.bad || m.Value == nil
		} else if start := len(payloads); len(r.payloads[i]) > 0 {
			payloads = append(payloads, r.payloads[i]...)
			m.Payload = payloads[start:len(payloads):len(payloads)]
		}
		messages = append(messages, m)
	}
	r.length, r.bytes = 0, 0
	return messages
}
