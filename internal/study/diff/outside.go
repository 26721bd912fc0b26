package diff

import (
	"maps"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/output/stored"
)

const howToRecord = "run again with --set outputs.record=true"

// changes lists the names whose values differ, in order.
func changes(a, b map[string]string) (all []Change) {
	names := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if a[name] != b[name] {
			all = append(all, Change{name, [2]string{a[name], b[name]}})
		}
	}
	return all
}

func figuresOf(r *stored.Run) map[string]string {
	all := map[string]string{}
	for name, figure := range r.Figures {
		all[name] = figure.Text(-1, r.FigureUnits[name])
	}
	return all
}

// compareOutside covers the outside federates, of which a digest has only what crossed the network.
func (c *Comparison) compareOutside(a, b *stored.Run) error {
	c.Figures = changes(figuresOf(a), figuresOf(b))
	if c.Figures == nil {
		c.equalFigures = len(a.Figures)
	}
	if err := c.compareMessages(a, b); err != nil || c.Messages != nil {
		return err
	}
	c.Unrecorded = a.OffNetwork() || b.OffNetwork()
	for _, r := range []*stored.Run{a, b} {
		if r.Recording == nil && r.OffNetwork() {
			c.notef("%s has no recording, so its federates' messages were not compared: %s", r.Dir, howToRecord)
		}
	}
	if !c.Unrecorded && len(a.Outside) > 1 {
		c.notef("of the outside federates' messages, only those that crossed the network were compared: for any others, %s", howToRecord)
	}
	return nil
}
