package topics_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

func TestAnObjectWeighsAsMuchAsTheMessageThatWouldRegisterIt(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var values topics.Values
	for i := range 300 {
		m := &pb.Message{Topic: "t", Object: "o", Action: pb.ObjectAction_OBJECT_ACTION_UPDATE, Attributes: map[string][]byte{}}
		if i%100 == 0 {
			m.Action = pb.ObjectAction_OBJECT_ACTION_REGISTER
		}
		for range r.IntN(3) {
			m.Attributes[fmt.Sprint(r.IntN(20))] = make([]byte, r.IntN(4))
		}
		values.Apply(m)
		if whole := values.Message(); values.Weight() != whole.Weight() || values.Footprint() != topics.Footprint(whole) {
			t.Fatalf("after %d messages it weighs %d, not %d", i+1, values.Weight(), whole.Weight())
		}
	}
}
