package transport

import (
	"google.golang.org/grpc/encoding"
	grpcproto "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// boundedCodec is gRPC's protobuf codec, for a server that reads what strangers write.
type boundedCodec struct{ encoding.CodecV2 }

func newBoundedCodec() boundedCodec { return boundedCodec{encoding.GetCodecV2(grpcproto.Name)} }

func (c boundedCodec) Marshal(message any) (mem.BufferSlice, error) {
	response, ok := message.(*pb.SessionResponse)
	// wire.Append would drop unknown fields, which fedsim conform sends on purpose.
	if !ok || response.GetGrant() == nil || len(response.ProtoReflect().GetUnknown()) > 0 {
		return c.CodecV2.Marshal(message)
	}
	size := 128
	for _, m := range response.GetGrant().GetMessages() {
		size += m.Weight()
	}
	if mem.IsBelowBufferPoolingThreshold(size) {
		data, err := wire.Append(make([]byte, 0, size), response)
		return mem.BufferSlice{mem.SliceBuffer(data)}, err
	}
	pool := mem.DefaultBufferPool()
	buffer := pool.Get(size)
	data, err := wire.Append((*buffer)[:0], response)
	*buffer = data
	return mem.BufferSlice{mem.NewBuffer(buffer, pool)}, err
}

func (c boundedCodec) Unmarshal(data mem.BufferSlice, into any) error {
	message, ok := into.(proto.Message)
	if !ok {
		return c.CodecV2.Unmarshal(data, into)
	}
	buffer := data.MaterializeToBuffer(mem.DefaultBufferPool())
	defer buffer.Free()
	return unmarshalBounded(buffer.ReadOnlyData(), message)
}

func unmarshalBounded(data []byte, message proto.Message) error {
	err := wire.Unmarshal(data, message)
	if request, ok := message.(*pb.SessionRequest); ok && err != nil {
		request.Reset() // an empty request is refused, whereas an error would lose the federate
		return nil
	}
	return err
}
