package wire

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// fill sets each field of any message by chance, and those that plain steps and grants have more often.
func fill(r *rand.Rand, m protoreflect.Message, depth int) {
	usual := map[protoreflect.Name]bool{
		"step": true, "grant": true, "sends": true, "messages": true, "advance": true, "kind": true, "time_ns": true,
		"until_ns": true, "to": true, "from": true, "payload": true, "number": true, "received": true,
	}
	for i := range m.Descriptor().Fields().Len() {
		field := m.Descriptor().Fields().Get(i)
		switch {
		case depth > 3 || usual[field.Name()] && r.IntN(8) == 0 || !usual[field.Name()] && r.IntN(20) > 0:
		case field.IsMap():
			entries := m.Mutable(field).Map()
			entries.Set(draw(r, field.MapKey(), nil, depth).MapKey(), draw(r, field.MapValue(), entries.NewValue, depth))
		case field.IsList():
			list := m.Mutable(field).List()
			for range r.IntN(4) {
				value := draw(r, field, list.NewElement, depth)
				for range 1 + r.IntN(2)*r.IntN(2*longestRun) {
					list.Append(value)
				}
			}
		default:
			m.Set(field, draw(r, field, func() protoreflect.Value { return m.NewField(field) }, depth))
		}
	}
	if message, ok := m.Interface().(*pb.Message); ok && r.IntN(3) == 0 {
		message.Payload, message.Value = nil, &pb.Value{Unit: []string{"", "kW", "°C"}[r.IntN(3)]}
		value := message.Value.ProtoReflect()
		kind := value.Descriptor().Fields().Get(r.IntN(2 + 5*r.IntN(2)))
		value.Set(kind, draw(r, kind, func() protoreflect.Value { return value.NewField(kind) }, 0))
	}
}

func draw(r *rand.Rand, field protoreflect.FieldDescriptor, empty func() protoreflect.Value, depth int) protoreflect.Value {
	number := r.Uint64() >> (r.IntN(9) * 8)
	switch field.Kind() {
	case protoreflect.MessageKind:
		value := empty()
		fill(r, value.Message(), depth+1)
		return value
	case protoreflect.StringKind:
		return protoreflect.ValueOf([]string{"", "a", "b", "größe"}[r.IntN(4)])
	case protoreflect.BytesKind:
		return protoreflect.ValueOf(bytes.Repeat([]byte{byte(number)}, r.IntN(300)))
	case protoreflect.BoolKind:
		return protoreflect.ValueOf(true)
	case protoreflect.EnumKind:
		return protoreflect.ValueOf(protoreflect.EnumNumber(number))
	case protoreflect.DoubleKind:
		return protoreflect.ValueOf(math.Float64frombits(number))
	case protoreflect.Int64Kind, protoreflect.Sint64Kind:
		return protoreflect.ValueOf(int64(number))
	case protoreflect.Uint32Kind:
		return protoreflect.ValueOf(uint32(number))
	case protoreflect.Uint64Kind:
		return protoreflect.ValueOf(number)
	}
	return field.Default()
}

func TestCodingByHandAgreesWithTheLibrary(t *testing.T) {
	if !byHand {
		t.Fatal("steps or grants have gained a field: add it to append.go and decode.go, or leave those that have it to the library")
	}
	plain := 0
	for seed := range uint64(1000) {
		r := rand.New(rand.NewPCG(seed, 1))
		want := []proto.Message{&pb.SessionRequest{}, &pb.SessionResponse{}}[seed%2]
		fill(r, want.ProtoReflect(), 0)
		ours, err := Append(nil, want)
		size, got := Size(want), want.ProtoReflect().New().Interface()
		if err != nil || size != len(ours) || proto.Unmarshal(ours, got) != nil || !proto.Equal(got, want) {
			t.Fatalf("seed %d: %v, with a size of %d, was encoded in %d bytes as %v (%v)", seed, want, size, len(ours), got, err)
		}
		theirs, _ := proto.Marshal(want)
		damaged := bytes.Clone(ours)
		if len(damaged) > 0 {
			damaged[r.IntN(min(len(damaged), 40))] ^= 1 << r.IntN(8)
		}
		for _, data := range [][]byte{ours, theirs, damaged, ours[:r.IntN(len(ours)+1)], append(theirs, ours...)} {
			data = bytes.Clone(data)
			wantErr, err := proto.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(data, want), Unmarshal(data, got)
			if decodePlain(data, got.ProtoReflect().New().Interface()) {
				plain++
			}
			if clear(data); (err == nil) != (wantErr == nil) || err == nil && !proto.Equal(got, want) {
				t.Fatalf("seed %d: got %v (%v), want %v (%v)", seed, got, err, want, wantErr)
			}
		}
	}
	if plain < 500 {
		t.Errorf("only %d were decoded by hand", plain)
	}
}

func stepOf(sends ...*pb.Message) *pb.SessionRequest {
	return &pb.SessionRequest{Request: &pb.SessionRequest_Step{Step: &pb.Step{Sends: sends}}}
}

func TestANameThatIsNotUTF8IsNotEncoded(t *testing.T) {
	if _, err := Append(nil, stepOf(&pb.Message{To: "a"}, &pb.Message{To: "\xff"})); err == nil {
		t.Error("it was")
	}
}

func TestAppendingToAPayloadLeavesTheNextAlone(t *testing.T) {
	data, _ := Append(nil, stepOf(&pb.Message{Payload: []byte("a")}, &pb.Message{Payload: []byte("b")}))
	var request pb.SessionRequest
	if err := Unmarshal(data, &request); err != nil {
		t.Fatal(err)
	}
	sends := request.GetStep().GetSends()
	if longer := append(sends[0].GetPayload(), 'x'); string(longer) != "ax" || string(sends[1].GetPayload()) != "b" {
		t.Errorf("got %q and %q", longer, sends[1].GetPayload())
	}
}

func BenchmarkAStepOf100Messages(b *testing.B) {
	var sends []*pb.Message
	for range 100 {
		sends = append(sends, &pb.Message{From: "a", To: "b", TimeNs: 1e9, Payload: make([]byte, 64)})
	}
	step, data := stepOf(sends...), []byte(nil)
	b.Run("by hand", func(b *testing.B) {
		for b.ReportAllocs(); b.Loop(); {
			data, _ = Append(data[:0], step)
			_ = Unmarshal(data, new(pb.SessionRequest))
		}
	})
	b.Run("library", func(b *testing.B) {
		for b.ReportAllocs(); b.Loop(); {
			data, _ = proto.MarshalOptions{}.MarshalAppend(data[:0], step)
			_ = proto.Unmarshal(data, new(pb.SessionRequest))
		}
	})
}
