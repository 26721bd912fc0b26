package wire

import (
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// AppendValue encodes a value that the rules have passed, after its length.
func AppendValue(data []byte, v *pb.Value) []byte {
	encoded, _ := proto.Marshal(v)
	return protowire.AppendBytes(data, encoded)
}

// ValueDecoder decodes values. It is ready to use as it is.
type ValueDecoder struct{}

// Decode returns nil for what is no value.
func (d *ValueDecoder) Decode(data []byte) *pb.Value {
	v := &pb.Value{}
	if Unmarshal(data, v) != nil {
		return nil
	}
	return v
}
