package scenario

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/spelling"
)

// codeKeys are the keys of one piece of registered code.
type codeKeys struct {
	group   key.Group
	readers []func(*key.Section, reflect.Value) // by field; each replaces the value that it is given
}

var declaredCode = map[string]*codeKeys{}

// adviceOnCode is for a word that may name code of another build. As a variable, it would put off the declaration of the key model.
func adviceOnCode(word string, words []string) string {
	return spelling.AdviceEnding(extension.OrOwnBuild)(word, words)
}

func init() {
	parametersSection.Keys.Advice = adviceOnCode
	extension.Watch(func(e *extension.Entry) {
		keys := &codeKeys{}
		set := key.NewSet("", "")
		for _, p := range e.Keys {
			keys.readers = append(keys.readers, declareParameter(set, p))
		}
		keys.group = key.NewGroup(parametersSection.Keys, e.Name, set, key.Optional, fmt.Sprintf("The parameters of the %s `%s`.", e.Kind, e.Name))
		if declaredCode[e.Name] = keys; e.Kind == extension.Application {
			declareApplication(e)
		}
	})
}

// orRegistered adds the names of all code of a kind to the words of a [key.Choice], also those that are registered later.
func orRegistered(kind extension.Kind, choice key.Type[string]) key.Type[string] {
	choice.Advice = adviceOnCode
	extension.Watch(func(e *extension.Entry) {
		if e.Kind == kind && !slices.Contains(choice.Words, e.Name) {
			choice.Words = append(slices.Clone(choice.Words), e.Name)
		}
	})
	return choice
}

func declareParameter(set *key.Set, p extension.Parameter) func(*key.Section, reflect.Value) {
	switch kind := p.Type.Kind(); {
	case kind == reflect.Bool:
		return declareField(set, p, key.Bool())
	case kind == reflect.Float64:
		return declareField(set, p, key.CustomNumber(p.Least, p.Most, p.ParseFloat).WithRange(fmt.Sprintf("%g to %g", p.Least, p.Most)))
	case p.Choices != nil:
		return declareField(set, p, key.Choice(p.Choices...))
	case kind == reflect.String:
		return declareField(set, p, key.Text(nil))
	}
	return declareField(set, p, key.Quantity[int64](p.Range))
}

func declareField[T any](set *key.Set, p extension.Parameter, t key.Type[T]) func(*key.Section, reflect.Value) {
	k := key.New(set, p.Key, t, key.Default(p.Default), cmp.Or(p.Doc, "A parameter."))
	return func(section *key.Section, field reflect.Value) {
		inherited := field.Convert(reflect.TypeFor[T]()).Interface().(T)
		field.Set(reflect.ValueOf(k.Inherit(section, inherited)).Convert(field.Type()))
	}
}

// parameterKeys returns the keys of some code, for a section that takes them beside others. Read them with readParameters.
func parameterKeys(e *extension.Entry) *key.Set { return declaredCode[e.Name].group.Keys }

// readParameters returns the code's struct of parameters: the inherited one, with what a section gives.
func readParameters(section *key.Section, e *extension.Entry, inherited any) any {
	values := reflect.New(e.Parameters).Elem()
	values.Set(reflect.ValueOf(inherited))
	for i, read := range declaredCode[e.Name].readers {
		read(section, values.Field(i))
	}
	if err := extension.Guard("as its parameters were checked", func() error { return extension.Validate(values.Interface()) }); err != nil {
		section.Failf(nil, "%w", err)
	}
	return values.Interface()
}

// readGivenParameters comes before the model's keys, which may build on them.
func (s *Scenario) readGivenParameters(root *key.Section) {
	if !root.Has(parametersSection) {
		return
	}
	section := parametersSection.Open(root)
	s.parameters = map[string]any{}
	for _, e := range extension.All() {
		if group := declaredCode[e.Name].group; section.Has(group) {
			s.parameters[e.Name] = readParameters(group.Open(section), e, e.Defaults())
		}
	}
}

// findCode looks at what was built, since a file may name code as well as a key.
func (s *Scenario) findCode() []*extension.Entry {
	used := map[*extension.Entry]bool{extension.Find(extension.Model, s.Model): true}
	if n := s.Network; n != nil {
		used[extension.Find(extension.NextHop, n.Routing.Balancer)] = true
		for _, p := range n.Policies {
			used[extension.Find(extension.Discipline, p.Name)] = true
		}
		for _, p := range n.Applications {
			used[extension.Find(extension.Application, p.Application)] = true
		}
		for control := range controlsOf(n) {
			used[extension.Find(extension.Congestion, control.String())] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(extension.All()), func(e *extension.Entry) bool { return !used[e] })
}

// controlsOf has at least the registered congestion controls of a network.
func controlsOf(n *netsim.Config) map[netsim.Control]bool {
	if n.Flows == nil || len(extension.Names(extension.Congestion)) == 0 { // which saves a pass over the flows
		return nil
	}
	controls := map[netsim.Control]bool{n.TCP.Usual(): true}
	for _, p := range n.Applications {
		controls[p.Like.Congestion] = true
	}
	for i := range n.Workloads {
		controls[n.Workloads[i].Like.Congestion] = true
	}
	for flow := range n.Flows {
		if flow.Congestion != netsim.ControlUsual {
			controls[flow.Congestion] = true
		}
	}
	return controls
}

// settleCode finds the code that the scenario uses, and adds the defaults of its parameters to the resolved scenario.
func (s *Scenario) settleCode(root *key.Section) {
	s.code = s.findCode()
	for _, e := range extension.All() {
		switch _, given := s.parameters[e.Name]; {
		case e.Kind == extension.Module: // which a flag chooses
		case given && !slices.Contains(s.code, e):
			s.Notes = append(s.Notes, note.NoEffect.Sprintf("parameters.%s has no effect, since the scenario does not use %s", e.Name, e))
		case !given && len(e.Keys) > 0 && e.Kind != extension.Application && slices.Contains(s.code, e): // each placement shows its own
			readParameters(declaredCode[e.Name].group.Open(parametersSection.Open(root)), e, e.Defaults())
		}
	}
}

// Code lists the registered code that the scenario uses, by name.
func (s *Scenario) Code() []*extension.Entry { return s.code }

// ParametersOf returns the struct of some code's parameters.
func (s *Scenario) ParametersOf(e *extension.Entry) any { return e.ParametersIn(s.parameters) }

// parametersText has the parameters that decide a result. Defaults count, since an edit of the code may change them.
func (s *Scenario) parametersText() string {
	var text strings.Builder
	for _, e := range extension.All() {
		if values := s.ParametersOf(e); slices.Contains(s.code, e) || e.Kind != extension.Module && values != e.Defaults() {
			text.WriteString(parametersLine(e, values))
		}
	}
	return text.String()
}

// parametersLine leaves out the names of Go's types, which decide nothing.
func parametersLine(e *extension.Entry, values any) string {
	line := e.Name
	for i, p := range e.Keys {
		line += fmt.Sprintf(" %s=%#v", p.Key, reflect.ValueOf(values).Field(i))
	}
	return line + "\n"
}
