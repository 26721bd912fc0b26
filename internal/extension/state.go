package extension

import (
	"fmt"
	"reflect"
	"strings"
)

// maxState bounds one flow's, link's or entity's state. More is likely a slip, and would be taken millions of times.
const maxState = 1 << 20

// layoutOf describes types by their fields' names, kinds and order. The types' own names don't count.
func layoutOf(types []reflect.Type) (string, error) {
	var parts []string
	for _, t := range types {
		part, err := describe(t, t.String())
		if err != nil {
			return "", err
		}
		if t.Size() > maxState {
			return "", fmt.Errorf("its state, %v, takes %d bytes: the limit is %d", t, t.Size(), maxState)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, "; "), nil
}

func describe(t reflect.Type, path string) (string, error) {
	switch kind := t.Kind(); {
	case kind >= reflect.Bool && kind <= reflect.Complex128 && kind != reflect.Uintptr:
		return kind.String(), nil
	case kind == reflect.Array:
		element, err := describe(t.Elem(), path+"[0]")
		return fmt.Sprintf("[%d]%s", t.Len(), element), err
	case kind == reflect.Struct:
		var fields []string
		for f := range t.Fields() {
			field, err := describe(f.Type, path+"."+f.Name)
			if err != nil {
				return "", err
			}
			fields = append(fields, f.Name+" "+field)
		}
		return "{" + strings.Join(fields, ", ") + "}", nil
	}
	return "", fmt.Errorf("%s is a %v, which can't be split among processes or saved: "+
		"keep state in numbers, booleans, and arrays and structs of those", path, t)
}
