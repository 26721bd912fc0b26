package wire

import (
	"encoding/binary"
	"math"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/values"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// The tags of a value's fields. Numbers and integers are coded by hand, and the rest by the library.
const tagValueNumber, tagValueInteger, tagUnit = 1<<3 | byte(protowire.Fixed64Type), 2<<3 | varint, 8<<3 | delimited

func valueSize(v *pb.Value) int {
	switch kind := v.Kind.(type) {
	case *pb.Value_Number:
		return bytesSize(len(v.Unit)) + 1 + 8
	case *pb.Value_Integer:
		return bytesSize(len(v.Unit)) + 1 + protowire.SizeVarint(protowire.EncodeZigZag(kind.Integer))
	}
	return proto.Size(v)
}

// AppendValue encodes a value after its length. Its unit and any text must be UTF-8.
func AppendValue(data []byte, v *pb.Value) []byte {
	data = binary.AppendUvarint(data, uint64(valueSize(v)))
	switch kind := v.Kind.(type) {
	case *pb.Value_Number:
		return protowire.AppendFixed64(append(appendBytes(data, tagUnit, v.Unit), tagValueNumber), math.Float64bits(kind.Number))
	case *pb.Value_Integer:
		return protowire.AppendVarint(append(appendBytes(data, tagUnit, v.Unit), tagValueInteger), protowire.EncodeZigZag(kind.Integer))
	}
	data, _ = proto.MarshalOptions{}.MarshalAppend(data, v) // only bad UTF-8 can fail
	return data
}

// ValueDecoder is ready to use as it is.
type ValueDecoder struct {
	unit    string // of the last value, which the next mostly repeats
	numbers values.Block
}

// Decode takes the value of a message for some time, and returns nil for what is no value.
// What it returns shares no bytes with the data.
func (d *ValueDecoder) Decode(data []byte, time int64) *pb.Value {
	r := reader(data)
	unit := r.bytes(tagUnit) // Go's library puts it before the oneof, and the others after
	var tag byte
	var bits uint64
	size := -1
	switch {
	case r.at(tagValueNumber):
		bits, size = protowire.ConsumeFixed64(r[1:])
	case r.at(tagValueInteger):
		bits, size = protowire.ConsumeVarint(r[1:])
	}
	if size > 0 {
		if tag, r = r[0], r[1+size:]; unit == nil {
			unit = r.bytes(tagUnit)
		}
	}
	if size < 0 || len(r) > 0 {
		if v := new(pb.Value); Unmarshal(data, v) == nil {
			return v
		}
		return nil
	}
	if !rename(&d.unit, unit) {
		d.unit = ""
		return nil
	}
	if tag == tagValueInteger {
		return values.Integer(protowire.DecodeZigZag(bits), d.unit)
	}
	return d.numbers.Number(math.Float64frombits(bits), d.unit, time)
}
