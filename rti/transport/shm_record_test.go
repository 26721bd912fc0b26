package transport

import (
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
)

var everyField = &pb.Message{
	Relayed: &pb.Relayed{From: "p", Topic: "t"},
	From:    "b", To: "a", TimeNs: -5, Payload: []byte{0, 255}, Events: 3, Topic: "ü", ReceiveOrder: true,
	Action: pb.ObjectAction_OBJECT_ACTION_UPDATE, Object: "o", Attributes: map[string][]byte{"x": {1}, "y": nil},
	Value: &pb.Value{Kind: &pb.Value_Number{Number: 1.5}, Unit: "kW"},
}

func TestEnvelopesSurviveARing(t *testing.T) {
	fields := everyField.ProtoReflect().Descriptor().Fields()
	for i := range fields.Len() {
		if name := fields.Get(i).Name(); name == "earliest" || name == "round" || name == "sequence" {
			continue // the sender's endpoint clears the first, and only a hosted one sets the others
		}
		if !everyField.ProtoReflect().Has(fields.Get(i)) {
			t.Errorf("records are not known to carry a message's %s", fields.Get(i).Name())
		}
	}
	var parser recordParser
	for i, want := range append(samples, endpoint.Envelope{Messages: []*pb.Message{everyField, {}, everyField}}) {
		var got endpoint.Envelope
		record := appendRecord(nil, uint64(i), &want)
		for cut := range record {
			if _, err := parser.parse(record[:cut], &got); err == nil {
				t.Errorf("the first %d bytes of %+v were taken", cut, want)
			}
		}
		follows, err := parser.parse(record, &got)
		clear(record)
		if got.Peer = want.Peer; err != nil || follows != uint64(i) || !proto.Equal(Encode(got), Encode(want)) || len(record) > want.Weight() {
			t.Errorf("got %+v after %d (%v), want %+v", got, follows, err, want)
		}
	}
}

// FuzzRecord checks that a ring lets nothing in that the link would not, which FuzzEnvelope covers.
func FuzzRecord(f *testing.F) {
	for _, sample := range append(samples, endpoint.Envelope{Messages: []*pb.Message{everyField}}, endpoint.Envelope{Messages: []*pb.Message{{Topic: "\xff"}}}) {
		f.Add(appendRecord(nil, 1, &sample))
	}
	f.Fuzz(func(t *testing.T, record []byte) {
		var e endpoint.Envelope
		if _, err := new(recordParser).parse(record, &e); err != nil {
			return
		}
		if _, err := proto.Marshal(Encode(e)); err != nil {
			t.Fatal(err)
		}
		if _, err := Decode(Encode(e)); err != nil {
			t.Fatal(err)
		}
	})
}

// BenchmarkCodec is the way there and back for an envelope of a hundred small messages.
func BenchmarkCodec(b *testing.B) {
	e := samples[4]
	e.Messages = slices.Repeat([]*pb.Message{{From: "left", To: "right", TimeNs: 1e9, Payload: make([]byte, 64)}}, 100)
	var data []byte
	b.Run("protobuf", func(b *testing.B) {
		for b.ReportAllocs(); b.Loop(); {
			wire := &pb.Envelope{}
			data = sure(proto.MarshalOptions{}.MarshalAppend(data[:0], Encode(e)))
			if err := proto.Unmarshal(data, wire); err != nil {
				b.Fatal(err)
			}
			sure(Decode(wire))
		}
	})
	b.Run("record", func(b *testing.B) {
		var parser recordParser
		var got endpoint.Envelope
		for b.ReportAllocs(); b.Loop(); {
			data = appendRecord(data[:0], 0, &e)
			sure(parser.parse(data, &got))
		}
	})
}
