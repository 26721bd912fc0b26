package federate

import (
	"context"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Subscribe asks for the messages and objects of topics. It takes effect at the federate's clock:
// it covers every message for a time that has not been granted yet, whenever that was sent.
func (f *Federate) Subscribe(ctx context.Context, topics ...string) error {
	return f.resubscribe(ctx, &pb.Step{Subscribe: slices.Clone(topics)})
}

// Unsubscribe is the reverse of Subscribe. An [Input] on one of the topics gets no more values.
func (f *Federate) Unsubscribe(ctx context.Context, topics ...string) error {
	return f.resubscribe(ctx, &pb.Step{Unsubscribe: slices.Clone(topics)})
}

// SubscribeMatching is Subscribe for every topic that matches a pattern, in which * stands for any
// text, as in "plant/*". A message that several subscriptions cover is delivered once.
func (f *Federate) SubscribeMatching(ctx context.Context, patterns ...string) error {
	return f.resubscribe(ctx, &pb.Step{SubscribeMatching: slices.Clone(patterns)})
}

// UnsubscribeMatching ends the subscriptions to exactly these patterns.
func (f *Federate) UnsubscribeMatching(ctx context.Context, patterns ...string) error {
	return f.resubscribe(ctx, &pb.Step{UnsubscribeMatching: slices.Clone(patterns)})
}

func (f *Federate) resubscribe(ctx context.Context, change *pb.Step) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.changeSubscriptions(ctx, change)
}

// changeSubscriptions waits to be confirmed, so that what is published in receive order afterwards arrives.
func (f *Federate) changeSubscriptions(ctx context.Context, change *pb.Step) error {
	if err := f.check(change); err != nil {
		return err
	}
	if len(change.GetSubscribeMatching()) > 0 && f.direct == nil {
		if err := f.needDaemon(pb.CapabilityPatterns); err != nil {
			return err
		}
	}
	grant, err := f.step(ctx, stepParts{subscriptions: change, advance: poll()})
	if err == nil {
		f.rules.Apply(change)
		f.inputs.end(change.GetUnsubscribe())
		f.held = grant.GetMessages()
	}
	return err
}
