package hlaload

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

const (
	callsAtOnce   = 100
	positionBytes = 24
)

// Objects has each federate register objects, update them once with a timestamp, and delete them by resigning.
// All of them exist at once, and so do all of the updates.
type Objects struct {
	Federates, Each int
	// Subscribers is how many of the federates discover and reflect all the others' objects.
	Subscribers int
}

// Run has all the federates in this process.
func (o Objects) Run(ctx context.Context, address string) error {
	group, ctx := errgroup.WithContext(ctx)
	var federates []*federate
	for range o.Federates { // before any advances, so that all start at 0
		f, err := join(ctx, fedpro.TCP(address))
		if err != nil {
			return err
		}
		defer f.client.Abandon()
		federates = append(federates, f)
	}
	owners := make([]owner, len(federates))
	for rank, f := range federates {
		owners[rank] = f.declare(rank >= o.Federates-o.Subscribers)
	}
	for rank, f := range owners {
		group.Go(func() error { return o.run(f, rank) })
	}
	return group.Wait()
}

// owner is a federate that publishes vehicles.
type owner struct {
	*federate
	class, position *fp.Handle
	subscribes      bool
}

func (f *federate) declare(subscribes bool) owner {
	var class, position fp.HandleResult
	f.call(&fp.Call{Service: &fp.Call_GetObjectClassHandle{GetObjectClassHandle: &fp.Text{Text: "Vehicle"}}}, &class)
	f.call(&fp.Call{Service: &fp.Call_GetAttributeHandle{GetAttributeHandle: &fp.MemberName{Class: class.GetHandle(), Name: "Position"}}}, &position)
	attributes := &fp.HandleSet{Handles: []*fp.Handle{position.GetHandle()}}
	f.call(&fp.Call{Service: &fp.Call_PublishObjectClassAttributes{PublishObjectClassAttributes: &fp.Attributes{Of: class.GetHandle(), Attributes: attributes}}}, nil)
	if subscribes {
		f.call(&fp.Call{Service: &fp.Call_SubscribeObjectClassAttributes{SubscribeObjectClassAttributes: &fp.Subscribe{Class: class.GetHandle(), Attributes: attributes}}}, nil)
	}
	f.call(&fp.Call{Service: &fp.Call_EnableAsynchronousDelivery{EnableAsynchronousDelivery: &fp.Nothing{}}}, nil) // for the removals
	return owner{f, class.GetHandle(), position.GetHandle(), subscribes}
}

func (o Objects) run(f owner, rank int) error {
	f.update(f.register(o.Each))
	f.advance()
	f.advance()
	var others, earlier int
	if f.subscribes {
		others, earlier = (o.Federates-1)*o.Each, rank*o.Each
	}
	// The subscribers resign last, and in turn, so each knows how many removals to expect.
	if f.await(func() bool { return f.removed >= earlier }); f.discovered != others || f.reflected != others || f.removed != earlier {
		f.failf("federate %d had %d discoveries, %d reflections and %d removals, not %d, %[5]d and %d", rank, f.discovered, f.reflected, f.removed, others, earlier)
	}
	return f.leave()
}

func (f owner) register(count int) []fp.HandleResult {
	objects := make([]fp.HandleResult, count)
	call := &fp.Call{Service: &fp.Call_RegisterObjectInstance{RegisterObjectInstance: &fp.Register{Class: f.class}}}
	for batch := range slices.Chunk(objects, callsAtOnce) {
		var calls []*fedpro.Pending
		for range batch {
			calls = append(calls, f.start(call))
		}
		for i, pending := range calls {
			f.wait(pending, &batch[i])
		}
		f.drain()
	}
	return objects
}

func (f owner) update(objects []fp.HandleResult) {
	values := &fp.Values{Values: []*fp.Value{{Handle: f.position, Data: make([]byte, positionBytes)}}}
	for batch := range slices.Chunk(objects, callsAtOnce) {
		var calls []*fedpro.Pending
		for i := range batch {
			update := &fp.Send{Of: batch[i].GetHandle(), Values: values, Time: encode(f.now + 1)}
			calls = append(calls, f.start(&fp.Call{Service: &fp.Call_UpdateAttributeValuesWithTime{UpdateAttributeValuesWithTime: update}}))
		}
		for _, pending := range calls {
			f.wait(pending, nil)
		}
		f.drain()
	}
}
