package federate

import (
	"context"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Output publishes values of one kind and unit.
type Output[T Typed] struct {
	federate    *Federate
	topic, unit string
}

// NewOutput returns an output on the topic FEDERATE/NAME. The unit may be empty.
func NewOutput[T Typed](f *Federate, name, unit string) *Output[T] {
	return &Output[T]{f, f.Name() + "/" + name, unit}
}

// Topic is where it publishes.
func (o *Output[T]) Topic() string { return o.topic }

// Set publishes a value for the earliest time that the federate may use, which is usually its clock
// plus its lookahead. If it is not regulating, the value goes in receive order. Otherwise it is as [Federate.Send],
// except that a []float64 or []byte is copied.
func (o *Output[T]) Set(ctx context.Context, value T) error { return o.publish(ctx, value, 0, true) }

// SetAt publishes a value for a time.
func (o *Output[T]) SetAt(ctx context.Context, value T, t time.Duration) error {
	return o.publish(ctx, value, t, false)
}

func (o *Output[T]) publish(ctx context.Context, value T, t time.Duration, earliest bool) error {
	f := o.federate
	f.mu.Lock()
	defer f.mu.Unlock()
	m := f.messagePool.take()
	*m = pb.Message{Topic: o.topic, TimeNs: int64(t), Earliest: earliest}
	if x, ok := any(&value).(*float64); ok {
		m.Value = f.numbers.Number(*x, o.unit, int64(max(t, f.Now())))
	} else {
		m.Value = wrap(value, o.unit)
	}
	return f.send(ctx, m)
}
