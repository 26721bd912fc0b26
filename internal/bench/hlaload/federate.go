// Package hlaload has the benchmark's HLA federates, which speak the Federate Protocol and check what they are told.
package hlaload

import (
	"context"
	_ "embed" // for the object model
	"encoding/binary"
	"errors"
	"fmt"
	"syscall"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

const federation = "bench"

//go:embed model.xml
var model []byte

// A federate regulates, with a lookahead of 1, and is constrained. After an error it does nothing more.
type federate struct {
	ctx    context.Context
	client *fedpro.Client
	err    error

	now                            int64
	roles, synchronized            int
	announced                      []string
	discovered, reflected, removed int
}

func join(ctx context.Context, dial fedpro.Dialer) (*federate, error) {
	client, err := open(ctx, dial)
	if err != nil {
		return nil, err
	}
	f := &federate{ctx: ctx, client: client}
	f.call(&fp.Call{Service: &fp.Call_Connect{Connect: &fp.Nothing{}}}, nil)
	module := &fp.Module{Source: &fp.Module_File_{File: &fp.Module_File{Name: "model.xml", Content: model}}}
	f.call(&fp.Call{Service: &fp.Call_CreateFederationExecutionWithTime{
		CreateFederationExecutionWithTime: &fp.CreateWithModule{Federation: federation, Module: module, TimeImplementation: "HLAinteger64Time"},
	}}, nil)
	if fedpro.ExceptionName(f.err) == "FederationExecutionAlreadyExists" {
		f.err = nil
	}
	f.call(&fp.Call{Service: &fp.Call_JoinFederationExecution{JoinFederationExecution: &fp.Join{Type: "load", Federation: federation}}}, nil)
	f.call(&fp.Call{Service: &fp.Call_EnableTimeConstrained{EnableTimeConstrained: &fp.Nothing{}}}, nil)
	f.await(func() bool { return f.roles == 1 })
	f.call(&fp.Call{Service: &fp.Call_EnableTimeRegulation{EnableTimeRegulation: &fp.Lookahead{Interval: encode(1)}}}, nil)
	if f.await(func() bool { return f.roles == 2 }); f.err != nil {
		client.Abandon()
		return nil, f.err
	}
	return f, nil
}

// open gives the daemon 10 s to start.
func open(ctx context.Context, dial fedpro.Dialer) (*fedpro.Client, error) {
	for tries := 1; ; tries++ {
		client, err := fedpro.Open(ctx, dial)
		if !errors.Is(err, syscall.ECONNREFUSED) || tries == 500 {
			return client, err
		}
		time.Sleep(20 * time.Millisecond)
	}
}

func encode(ticks int64) *fp.Time {
	return &fp.Time{Data: binary.BigEndian.AppendUint64(nil, uint64(ticks))}
}

// decode gives -1 for what is no time.
func decode(t *fp.Time) int64 {
	if len(t.GetData()) != 8 {
		return -1
	}
	return int64(binary.BigEndian.Uint64(t.GetData()))
}

func (f *federate) failf(format string, args ...any) {
	if f.err == nil {
		f.err = fmt.Errorf(format, args...)
	}
}

func (f *federate) start(call *fp.Call) (pending *fedpro.Pending) {
	if f.err == nil {
		pending, f.err = f.client.Start(call)
	}
	return pending
}

func (f *federate) wait(pending *fedpro.Pending, result proto.Message) {
	if f.err == nil {
		f.err = pending.Wait(f.ctx, result)
	}
}

func (f *federate) call(call *fp.Call, result proto.Message) { f.wait(f.start(call), result) }

// await takes callbacks until a condition holds.
func (f *federate) await(holds func() bool) {
	for f.err == nil && !holds() {
		var callback *fp.Callback
		if callback, f.err = f.client.Next(f.ctx); f.err == nil {
			f.take(callback)
		}
	}
}

// drain takes the callbacks that have come.
func (f *federate) drain() {
	for f.err == nil {
		var callback *fp.Callback
		if callback, f.err = f.client.Poll(); callback == nil {
			return
		}
		f.take(callback)
	}
}

func (f *federate) take(callback *fp.Callback) {
	switch c := callback.GetService().(type) {
	case *fp.Callback_TimeConstrainedEnabled, *fp.Callback_TimeRegulationEnabled:
		f.roles++
	case *fp.Callback_TimeAdvanceGrant:
		f.now = decode(c.TimeAdvanceGrant.GetTime())
	case *fp.Callback_AnnounceSynchronizationPoint:
		f.announced = append(f.announced, c.AnnounceSynchronizationPoint.GetLabel())
	case *fp.Callback_FederationSynchronized:
		f.synchronized++
	case *fp.Callback_DiscoverObjectInstance:
		f.discovered++
	case *fp.Callback_ReflectAttributeValuesWithTime:
		if r := c.ReflectAttributeValuesWithTime; r.GetReceived() == fp.Order_ORDER_TIMESTAMP && decode(r.GetTime()) == f.now+1 {
			f.reflected++
		}
	case *fp.Callback_RemoveObjectInstance:
		f.removed++
	case *fp.Callback_ConnectionLost:
		f.failf("the daemon gave the federate up: %s", c.ConnectionLost.GetText())
	}
}

func advanceTo(ticks int64) *fp.Call {
	return &fp.Call{Service: &fp.Call_TimeAdvanceRequest{TimeAdvanceRequest: &fp.Moment{Time: encode(ticks)}}}
}

func (f *federate) advance() {
	due := f.now + 1
	f.call(advanceTo(due), nil)
	f.await(func() bool { return f.now == due })
}

// leave deletes the federate's objects, and returns the first error that it has had.
func (f *federate) leave() error {
	f.call(&fp.Call{Service: &fp.Call_ResignFederationExecution{ResignFederationExecution: &fp.Resign{Action: fp.ResignAction_RESIGN_ACTION_DELETE}}}, nil)
	if f.err != nil {
		f.client.Abandon()
		return f.err
	}
	return f.client.Close()
}
