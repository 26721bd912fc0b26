package sim

import (
	"fmt"

	"github.com/fedsim-rti/fedsim/internal/extension"
)

func init() {
	extension.InKernel = func(kernel any) *extension.Kernel { return &kernel.(*Kernel).extension }
	extension.Where = func(cluster any) string { return cluster.(*Cluster).where() }
}

// Count adds n to the total of a name. The results of a run have the total, and how it grew over time.
// A name has up to 64 letters, digits, spaces, - and _. Count 0 to have a total reported that may stay there.
func (c *Cluster) Count(name string, n int64) {
	c.failOver(c.kernel.extension.Figures.Count(name, c.now, n))
}

// Measure records one value under a name, such as a latency. The results of a run have the values'
// mean and percentiles, and their mean over time. Like totals, these don't depend on how the run is split.
func (c *Cluster) Measure(name string, value float64) {
	c.failOver(c.kernel.extension.Figures.Measure(name, c.now, value))
}

func (c *Cluster) failOver(err error) {
	if err != nil {
		c.Fail(fmt.Errorf("%s: %w", c.where(), err))
	}
}

// where names the current entity and its time.
func (c *Cluster) where() string {
	if len(c.entities) == 0 {
		return fmt.Sprintf("cluster %d at %v", c.id, c.now)
	}
	if name := c.kernel.extension.EntityName; name != nil {
		return fmt.Sprintf("%s at %v", name(c.Entity()), c.now)
	}
	return fmt.Sprintf("entity %d at %v", c.Entity(), c.now)
}

// catch is deferred round the running of events. It makes a failed run of a panic in registered code.
func (k *Kernel) catch(returned *bool) {
	if *returned || k.active == nil {
		return
	}
	if culprit := extension.Blame(); culprit != nil {
		k.fail(culprit.Error("in "+k.active.where(), recover()))
	}
}
