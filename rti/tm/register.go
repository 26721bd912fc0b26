package tm

import (
	"reflect"

	"github.com/fedsim-rti/fedsim/internal/extension"
)

// MaxBody is the most bytes of a [Sync.Body].
const MaxBody = 1 << 20

// Register makes a module available as `--tm NAME`. Call it before cmd.Main, in every program that runs an
// endpoint, the daemon among them. P is the struct of its parameters. It panics if the name or P is unfit,
// or if the program has 16 modules already.
//
// Each endpoint calls newModule at the start, and again whenever the federates or their channels change.
// No message is in transit then, so a module's state is never saved and may be of any type.
// Test the module with package tmtest.
func Register[P any](name string, newModule func(parameters P, graph *Graph, self int) Module) {
	if len(extension.Names(extension.Module)) == 16 { // a federate lists them among its 32 capabilities
		panic("fedsim: a program may register 16 time-management modules, and " + name + " is one more")
	}
	extension.Register(extension.Spec{
		Kind: extension.Module, Name: name, Reserved: []string{"auto", "null", "reduction", "window", "central", "sequential"},
		Parameters: reflect.TypeFor[P](), Blamed: []any{newModule},
		Code: func(parameters any, graph *Graph, self int) Module { return newModule(parameters.(P), graph, self) },
	})
}
