package extension

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
)

// maxFrames is how many of the calls that led to a panic are shown.
const maxFrames = 8

// symbolsOf names the functions and types of some code as a stack has them.
func symbolsOf(spec Spec) (symbols []string, err error) {
	blamed := slices.Clone(spec.Blamed)
	for _, t := range spec.State {
		blamed = append(blamed, t)
	}
	if spec.Parameters != nil {
		blamed = append(blamed, spec.Parameters) // for its Validate
	}
	for _, code := range blamed {
		if t, isType := code.(reflect.Type); isType {
			if t.Kind() == reflect.Pointer {
				t = t.Elem()
			}
			if t.PkgPath() != "" && reflect.PointerTo(t).NumMethod() > 0 {
				name, _, _ := strings.Cut(t.Name(), "[")
				symbols = append(symbols, t.PkgPath()+"."+name)
			}
		} else if f := reflect.ValueOf(code); f.IsNil() {
			return nil, errors.New("its function is nil")
		} else {
			symbols = append(symbols, plainSymbol(runtime.FuncForPC(f.Pointer()).Name()))
		}
	}
	return symbols, nil
}

var plainSymbol = strings.NewReplacer("(*", "", ")", "", "[...]", "", "%2e", ".", "-fm", "").Replace

// AlsoBlame adds functions that the code has handed over since it was registered. They may be nil.
func (e *Entry) AlsoBlame(functions ...any) {
	registry.Lock()
	defer registry.Unlock()
	for _, f := range functions {
		if symbols, err := symbolsOf(Spec{Blamed: []any{f}}); err == nil && !slices.Contains(e.symbols, symbols[0]) {
			e.symbols = append(e.symbols, symbols[0])
		}
	}
}

func (e *Entry) owns(function string) bool {
	registry.Lock()
	defer registry.Unlock()
	return slices.ContainsFunc(e.symbols, func(symbol string) bool { return strings.HasPrefix(function+".", symbol+".") })
}

// Culprit is the registered code below which a panic happened.
type Culprit struct {
	code  string
	calls []runtime.Frame // innermost first
}

// Blame is for a deferred function that knows that its caller did not return. It reads the stack, so that
// code pays nothing while it works. It returns nil if no registered code is on it: let that panic go on.
func Blame() *Culprit {
	calls := panickingCalls()
	for i, call := range calls {
		var owners []string // one function may be registered under several names
		for _, e := range All() {
			if e.owns(plainSymbol(call.Function)) {
				owners = append(owners, e.String())
			}
		}
		if owners != nil {
			return &Culprit{strings.Join(owners, " or "), calls[:min(i+1, maxFrames)]}
		}
	}
	return nil
}

// BlameOn is [Blame] for a caller that knows whose code it called.
func BlameOn(code string) *Culprit {
	calls := panickingCalls()
	return &Culprit{code, calls[:min(len(calls), 2)]}
}

// panickingCalls lists those that led to the panic under way, innermost first.
func panickingCalls() (calls []runtime.Frame) {
	counters := make([]uintptr, 256)
	frames := runtime.CallersFrames(counters[:runtime.Callers(2, counters)])
	for panicking, more := false, true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); panicking && !strings.HasPrefix(frame.Function, "runtime.") {
			calls = append(calls, frame)
		}
		panicking = panicking || frame.Function == "runtime.gopanic"
	}
	return calls
}

// Error describes the panic. When is such as "at entity 7 at 5ms", and cause is what recover returned.
func (c *Culprit) Error(when string, cause any) error {
	var where []string
	for _, call := range c.calls {
		where = append(where, fmt.Sprintf("%s:%d", call.File, call.Line))
	}
	return fmt.Errorf("%s panicked %s: %v (in %s)", c.code, when, cause, strings.Join(where, ", called from "))
}

// Guard calls a function that may call registered code, and makes an error of a panic in that code.
func Guard(when string, f func() error) (err error) {
	returned := false
	defer func() {
		if returned {
			return
		}
		if culprit := Blame(); culprit != nil {
			err = culprit.Error(when, recover())
		}
	}()
	err = f()
	returned = true
	return err
}
