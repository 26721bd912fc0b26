package result

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/fedsim-rti/fedsim/internal/federation/values"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// The words of the columns "type" and "action", by their numbers in the protocol.
var (
	ValueTypes = []string{"", "number", "integer", "boolean", "text", "complex", "vector", "bytes"}
	Actions    = []string{"", "register", "update", "remove"}
)

func word[T ~int32](words []string, number T) string {
	if number < 0 || int(number) >= len(words) {
		return fmt.Sprint(int32(number)) // of a later release
	}
	return words[number]
}

// NewDelivery returns the row for a message and one of its receivers, with what the message itself says.
func NewDelivery(m *pb.Message, to string) Delivery {
	v := m.GetValue()
	d := Delivery{
		Time: time.Duration(max(m.GetTimeNs(), 0)), From: m.GetFrom(), To: to, Topic: m.GetTopic(), Payload: m.GetPayload(),
		Value: v.GetText(), Unit: v.GetUnit(), Type: word(ValueTypes, values.KindOf(v)), ReceiveOrder: m.GetReceiveOrder(),
		Round: m.GetRound(), Action: word(Actions, m.GetAction()), Object: m.GetObject(), Attributes: m.GetAttributes(),
	}
	if d.Type != "text" {
		d.Value = values.Format(v)
	}
	return d
}

// Message is the reverse of NewDelivery. A publication has no receiver in it.
func (d *Delivery) Message() (m *pb.Message, err error) {
	m = &pb.Message{
		TimeNs: int64(d.Time), From: d.From, Topic: d.Topic, Payload: d.Payload, ReceiveOrder: d.ReceiveOrder,
		Action: pb.ObjectAction(slices.Index(Actions, d.Action)), Object: d.Object, Attributes: d.Attributes,
	}
	if d.Topic == "" {
		m.To = d.To
	}
	m.Value, err = d.typedValue()
	return m, err
}

// typedValue returns nil if the row has none.
func (d *Delivery) typedValue() (v *pb.Value, err error) {
	switch {
	case d.Type == "text":
		return values.Text(d.Value, d.Unit), nil
	case d.Value == "" && d.Type+d.Unit != "":
		return nil, errors.New("the row has a type or a unit, but nothing under value: fill that in, or remove the row")
	case d.Value == "":
		return nil, nil
	}
	if x, err := strconv.ParseFloat(d.Value, 64); d.Type == "number" && err == nil { // a spreadsheet saves 3.0 as 3
		return values.Number(x, d.Unit), nil
	}
	switch v, err = values.Parse(d.Value, d.Unit); {
	case err != nil && d.Type == "":
		return nil, fmt.Errorf("%.40q is not a number, true, false or a vector such as [1.0,2.0]: if it is text, write text under type", d.Value)
	case d.Type != "" && (err != nil || d.Type != word(ValueTypes, values.KindOf(v))):
		return nil, fmt.Errorf("%.40q is not of the type %s: change one of the two", d.Value, d.Type)
	}
	return v, nil
}
