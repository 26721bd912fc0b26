package bidi

import "google.golang.org/protobuf/proto"

// Typed is a call that sends *Out and receives *In, which are protobuf messages.
type Typed[Out, In any] struct{ *Call }

// Send is [Call.Send].
func (t Typed[Out, In]) Send(m *Out) error { return t.Call.Send(any(m).(proto.Message)) }

// TrySend is [Call.TrySend].
func (t Typed[Out, In]) TrySend(m *Out) bool { return t.Call.TrySend(any(m).(proto.Message)) }

// Recv is [Call.Recv].
func (t Typed[Out, In]) Recv() (*In, error) {
	m := new(In)
	if err := t.Call.Recv(any(m).(proto.Message)); err != nil {
		return nil, err
	}
	return m, nil
}
