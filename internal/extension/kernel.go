package extension

import "github.com/fedsim-rti/fedsim/internal/model/figures"

// Kernel is what a kernel keeps for registered code.
type Kernel struct {
	Figures figures.Set
	// EntityName, if not nil, names an entity in the report of a panic, as in `node "paris"`.
	EntityName func(entity uint32) string
}

// InKernel takes a *sim.Kernel. Package sim sets it, so that it need export nothing for this.
var InKernel func(kernel any) *Kernel
