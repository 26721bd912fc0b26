package federate

import (
	"testing"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

func TestAPublicationThatAStoreMayHoldIsNotUsedAgain(t *testing.T) {
	published, sent := &pb.Message{Topic: "t", Payload: []byte("x")}, &pb.Message{To: "a"}
	var pool messagePool
	pool.keep([]*pb.Message{sent, published}, true)
	if first, second := pool.take(), pool.take(); first != sent || second == published || len(published.GetPayload()) == 0 {
		t.Errorf("the pool gave %v and %v, and left %v", first, second, published)
	}
}
