// Package extension is the registry of the code that users add to a build of their own: congestion
// controls, queue disciplines, choices of next hop, applications, models and time-management modules.
//
// Each kind has a public function that registers it, beside its interface. What they share is here:
// names, typed parameters, the check that state can be saved, and the blame for a panic.
package extension

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// Kind is what some code is, as messages say it.
type Kind string

// The kinds of code.
const (
	Congestion  Kind = "congestion control"
	Discipline  Kind = "queue discipline"
	NextHop     Kind = "choice of next hop"
	Application Kind = "application"
	Model       Kind = "model"
	Module      Kind = "time-management module"
)

// Spec is what [Register] is told.
type Spec struct {
	Kind Kind
	// Name is unique among all kinds, since a scenario's parameters go by it.
	Name string
	// Reserved are the names of this kind that are built in without being registered.
	Reserved []string
	// BuiltIn marks code that is part of fedsim. It does not make a build a user's own.
	BuiltIn bool
	// Parameters is a struct: see [Parameter]. It may be nil.
	Parameters reflect.Type
	// State has the types that are kept in images. They must hold no pointers, and be none.
	State []reflect.Type
	// Methods, if not nil, is the interface through which the code changes the first of those.
	Methods reflect.Type
	// Traits is whatever else decides what an image has for this code. It joins the layout.
	Traits string
	// Blamed has the user's functions, and any reflect.Type with methods beside those in State.
	// A panic below one of them is reported with this code's name.
	Blamed []any
	// Code is whatever the kind's own package needs to run it.
	Code any
}

// Entry is some registered code.
type Entry struct {
	Spec
	// Keys describes Parameters, field by field.
	Keys []Parameter
	// Layout describes State. A checkpoint of another layout is refused.
	Layout string

	defaults any
	symbols  []string
}

func (e *Entry) String() string { return fmt.Sprintf("the %s %q", e.Kind, e.Name) }

var registry struct {
	sync.Mutex
	entries  []*Entry // by name, so that the order of registering never shows
	watchers []func(*Entry)
}

var names = regexp.MustCompile(`^[a-z][a-z0-9_-]{0,31}$`)

// Register adds code. It must come before any scenario is read, and panics if the code is unfit,
// since that is a mistake in the program and not in its input.
func Register(spec Spec) *Entry {
	registry.Lock()
	defer registry.Unlock()
	e := &Entry{Spec: spec}
	at, taken := slices.BinarySearchFunc(registry.entries, spec.Name, byName)
	err := e.prepare()
	if taken {
		err = fmt.Errorf("%s has that name: choose another", registry.entries[at])
	}
	if err != nil {
		panic(fmt.Sprintf("fedsim: can't register %s: %v", e, err))
	}
	registry.entries = slices.Insert(slices.Clone(registry.entries), at, e)
	for _, watch := range registry.watchers {
		watch(e)
	}
	return e
}

func byName(e *Entry, name string) int { return strings.Compare(e.Name, name) }

func (e *Entry) prepare() (err error) {
	if !names.MatchString(e.Name) {
		return fmt.Errorf("a name has up to 32 lower-case letters, digits, - and _, and starts with a letter")
	}
	if slices.Contains(e.Reserved, e.Name) {
		return fmt.Errorf("a built-in one has that name: choose another")
	}
	if e.Layout, err = layoutOf(e.State); err != nil {
		return err
	}
	if e.Layout += e.Traits; e.Methods != nil && e.State[0].Size() > 0 && e.State[0].Implements(e.Methods) {
		return fmt.Errorf("the methods of %v work on a copy of it, so any change would be lost: give them pointer receivers", e.State[0])
	}
	if e.Parameters == nil {
		e.Parameters = reflect.TypeFor[struct{}]()
	}
	if e.symbols, err = symbolsOf(e.Spec); err != nil {
		return err
	}
	e.Keys, e.defaults, err = parametersOf(e.Parameters)
	return err
}

// All returns all registered code, in the order of the names.
func All() []*Entry {
	registry.Lock()
	defer registry.Unlock()
	return registry.entries
}

// Find returns nil if no code of that kind has the name.
func Find(kind Kind, name string) *Entry {
	all := All()
	if at, found := slices.BinarySearchFunc(all, name, byName); found && all[at].Kind == kind {
		return all[at]
	}
	return nil
}

// Names lists the code of one kind, in order.
func Names(kind Kind) (names []string) {
	for _, e := range All() {
		if e.Kind == kind {
			names = append(names, e.Name)
		}
	}
	return names
}

// OrOwnBuild ends the advice on a name that this program does not know.
const OrOwnBuild = "; if it is your own code, run the build that registers it"

// Watch calls a function for all code that is registered, now and later. It may not use the registry.
func Watch(watch func(*Entry)) {
	registry.Lock()
	defer registry.Unlock()
	registry.watchers = append(registry.watchers, watch)
	for _, e := range registry.entries {
		watch(e)
	}
}
