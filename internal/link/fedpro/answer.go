package fedpro

import (
	"errors"
	"fmt"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/wire"
	pb "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

const (
	internalError = "RTIinternalError"
	// exceptionField is that of an answer. A result's is the call's number plus one.
	exceptionField = 1
	maxDetails     = 4 << 10
)

// Exception is an error that the federate sees as the standard's exception of that name.
type Exception struct{ Name, Details string }

func (e *Exception) Error() string { return e.Name + ": " + e.Details }

// Raise returns an [Exception].
func Raise(name, format string, args ...any) error {
	return &Exception{name, fmt.Sprintf(format, args...)}
}

// ExceptionName is "" for nil, and RTIinternalError for an error that is no [Exception].
func ExceptionName(err error) string {
	if err == nil {
		return ""
	}
	return exceptionOf(err).Name
}

func exceptionOf(err error) *Exception {
	if e, ok := errors.AsType[*Exception](err); ok {
		return e
	}
	return &Exception{internalError, err.Error()}
}

// onlyField takes apart a call or an answer.
func onlyField(data []byte) (number protowire.Number, value []byte, ok bool) {
	number, wireType, tag := protowire.ConsumeTag(data)
	if tag < 0 || wireType != protowire.BytesType {
		return 0, nil, false
	}
	value, size := protowire.ConsumeBytes(data[tag:])
	return number, value, size >= 0 && tag+size == len(data)
}

// decodeCall returns the exception to answer with, if it is no call that we know.
func decodeCall(data []byte) (protowire.Number, *pb.Call, error) {
	number, _, ok := onlyField(data)
	if !ok {
		return 0, nil, Raise(internalError, "the call can't be decoded: it must name exactly one service")
	}
	call := &pb.Call{}
	if err := wire.Unmarshal(data, call); err != nil {
		return 0, nil, Raise(internalError, "the call of %s can't be decoded: %v", ServiceName(int(number)), err)
	}
	if call.Service == nil {
		return 0, nil, notServed(number)
	}
	return number, call, nil
}

func appendAnswer(data []byte, service protowire.Number, result proto.Message, failure error) []byte {
	field := service + 1
	if failure != nil {
		e := exceptionOf(failure)
		field, result = exceptionField, &pb.Exception{Name: e.Name, Details: printable(e.Details)}
	}
	answer := protowire.AppendVarint(protowire.AppendTag(data, field, protowire.BytesType), uint64(proto.Size(result)))
	answer, err := proto.MarshalOptions{UseCachedSize: true}.MarshalAppend(answer, result)
	if err != nil {
		return appendAnswer(data, service, nil, Raise(internalError, "the result can't be encoded: %v", err))
	}
	return answer
}

// printable makes a text fit for protobuf, whatever a federate's names have put in it.
func printable(text string) string {
	return strings.ToValidUTF8(text[:min(len(text), maxDetails)], "?")
}

// decodeAnswer fills in the result, which may be nil, or returns the exception.
func decodeAnswer(data []byte, service protowire.Number, result proto.Message) error {
	field, value, ok := onlyField(data)
	switch {
	case ok && field == exceptionField:
		var e pb.Exception
		if err := proto.Unmarshal(value, &e); err != nil {
			return err
		}
		return &Exception{e.GetName(), e.GetDetails()}
	case !ok || field != service+1:
		return violation("the answer to %s has field %d", ServiceName(int(service)), field)
	case result == nil:
		return nil
	}
	return proto.Unmarshal(value, result)
}
