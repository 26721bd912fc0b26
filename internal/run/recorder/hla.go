package recorder

import (
	"strings"

	"github.com/fedsim-rti/fedsim/internal/federation/classes"
	"github.com/fedsim-rti/fedsim/internal/federation/topics"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// readable leaves what HLA federates have sent as typed values alone. Each of their payloads goes to a receiver
// beside its values, except from one placed HLA federate to another, where its manifest has them.
func (r *Recorder) readable(deliveries []*pb.Delivery) []*pb.Delivery {
	if r.SpeaksHLA == nil {
		return deliveries
	}
	rows := make([]*pb.Delivery, 0, len(deliveries))
	for _, d := range deliveries {
		m := d.GetMessage()
		switch {
		case !r.SpeaksHLA(m.GetFrom()):
			rows = append(rows, d)
		case m.GetReceiveOrder() && d.GetTo() == r.terms.GetGateways()[m.GetFrom()]: // it does not enter the network
		case strings.Contains(m.GetTopic(), "/"):
			rows = append(rows, d)
		case r.terms.GetGateways()[d.GetTo()] != "":
			if manifest, _ := classes.Unwrap(m.GetPayload()); manifest != nil {
				for _, v := range manifest.Values {
					value := topics.Copy(m)
					value.Topic, value.Value, value.Payload = v.GetTopic(), v.GetValue(), nil
					rows = append(rows, &pb.Delivery{Message: value, To: d.GetTo(), Ahead: d.GetAhead()})
				}
			}
		}
	}
	return rows
}
