package auto

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/extension"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const maxParameters = 4096 // bytes

// Modules lists the names that can be asked for, the registered ones last.
func Modules() []string {
	return append(modules[:len(modules):len(modules)], extension.Names(extension.Module)...)
}

// Registered returns the module that settings of MODULE_OWN name, with its struct of parameters.
func Registered(t *pb.TimeManagement) (e *extension.Entry, parameters any, err error) {
	if e = extension.Find(extension.Module, t.GetName()); e == nil {
		return nil, nil, fmt.Errorf("the time-management module %.80q is not in this program: run the daemon and every rank from the build that registers it", t.GetName())
	}
	if t.GetParameters() == "" {
		return e, e.Defaults(), nil
	}
	values := reflect.New(e.Parameters)
	values.Elem().Set(reflect.ValueOf(e.Defaults()))
	decoder := json.NewDecoder(strings.NewReader(t.GetParameters()[:min(len(t.GetParameters()), maxParameters)]))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(values.Interface()); err == nil {
		err = extension.Validate(values.Elem().Interface())
	}
	if len(t.GetParameters()) > maxParameters {
		err = fmt.Errorf("they have %d", len(t.GetParameters()))
	}
	if err != nil {
		return nil, nil, fmt.Errorf("the parameters of %s must be JSON of up to %d bytes that fits its struct: %w", e, maxParameters, err)
	}
	return e, values.Elem().Interface(), nil
}

// WithParameters returns settings whose registered module has the parameters that a function gives. Others stay as they are.
func WithParameters(t *pb.TimeManagement, of func(*extension.Entry) any) *pb.TimeManagement {
	e := extension.Find(extension.Module, t.GetName())
	if e == nil || of(e) == e.Defaults() {
		return t
	}
	encoded, _ := json.Marshal(of(e)) // of finite numbers, booleans and strings
	return &pb.TimeManagement{Module: t.GetModule(), Name: t.GetName(), Parameters: string(encoded)}
}

// Capability is what an endpoint has if it can run a registered module.
func Capability(name string) string { return "module/" + name }
