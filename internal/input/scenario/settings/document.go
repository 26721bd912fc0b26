package settings

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/spelling"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Document is a tree of settings. Reading it never stops at a mistake: the first one is kept for
// [Document.Err], and the read returns a default.
type Document struct {
	root, resolved *node
	chosen         []string
	err            error
}

// Parse reads YAML or JSON. Errors call the text name, and paths in it are relative to dir.
func Parse(name, dir, text string) (*Document, error) {
	root, err := parse(text, origin{source: name, line: 1, dir: dir})
	if err != nil {
		return nil, err
	}
	if root.shape != mapping {
		return nil, root.errorf("the file is %v: write keys and values, such as topology: {file: links.csv}", root.shape)
	}
	return &Document{root: root, resolved: &node{shape: mapping}}, nil
}

// Root returns the top-level keys.
func (d *Document) Root() *Section { return &Section{doc: d, given: d.root, resolved: d.resolved} }

// Err returns the first mistake that reading has found.
func (d *Document) Err() error { return d.err }

// Resolved returns, as YAML, every value read so far, whether it was given or a default.
func (d *Document) Resolved() []byte {
	var out strings.Builder
	d.resolved.writeYAML(&out, "", "")
	return []byte(out.String())
}

// Set applies an override, KEY=VALUE. The key is dotted, with list indexes as in traffic.0.size
// or traffic[0].size. An item that has a name may be given by that. The value is YAML, and null removes the key. Paths in the value are
// relative to the working directory.
func (d *Document) Set(override string) error {
	at := origin{source: text.Shorten(fmt.Sprintf("--set %q", override))}
	key, written, _ := strings.Cut(override, "=")
	if strings.TrimSpace(written) == "" {
		return at.errorf("there is no value: write KEY=VALUE, such as topology.campuses=56")
	}
	steps := strings.Split(strings.NewReplacer("[", ".", "]", "").Replace(strings.TrimSpace(key)), ".")
	if slices.Contains(steps, "") || len(steps) > maxDepth {
		return at.errorf("%q is not a key: write one such as topology.campuses or traffic.0.size", key)
	}
	value, err := parse(written, at)
	if err != nil {
		return err
	}
	return d.root.set(steps, 0, value)
}

// set puts value at steps[depth:] below n, and makes the mappings and lists on the way.
func (n *node) set(steps []string, depth int, value *node) error {
	i, err := n.slot(steps, depth, value.origin)
	if err != nil {
		return err
	}
	if i == len(n.children) {
		if value.shape == null {
			return value.errorf("there is no %q to remove: check the key", strings.Join(steps[:depth+1], "."))
		}
		n.add(&node{origin: value.origin, key: steps[depth]})
	}
	switch {
	case depth+1 < len(steps):
		return n.children[i].set(steps, depth+1, value)
	case value.shape == null:
		n.children = slices.Delete(n.children, i, i+1)
	default:
		value.key = steps[depth]
		n.children[i] = value
	}
	return nil
}

// slot finds the child that a step names. For a new one it returns len(n.children).
func (n *node) slot(steps []string, depth int, at origin) (int, error) {
	step, parent := steps[depth], strings.Join(steps[:depth], ".")
	index, err := strconv.Atoi(step)
	isIndex := err == nil && index >= 0
	if n.shape == null {
		n.shape = mapping
		if isIndex {
			n.shape = list
		}
	}
	names := n.itemNames()
	switch {
	case !isIndex && slices.Contains(names, step):
		return slices.Index(names, step), nil
	case !isIndex && names != nil:
		return 0, at.errorf("%q has no item called %q: %s", parent, step, spelling.Advice(step, names))
	case n.shape == scalar:
		return 0, at.errorf("%q is a single value, with no %q in it: set it as a whole", parent, step)
	case n.shape == list && !isIndex:
		return 0, at.errorf("%q is a list: say which item, as in %q", parent, parent+".0."+step)
	case n.shape == list && index > 0 && len(n.children) == 0:
		return 0, at.errorf("%q has no item %d: the scenario itself lists none there, and --set can't change the files that it names", parent, index)
	case n.shape == list && index > len(n.children):
		return 0, at.errorf("%q has no item %d: items count from 0, and %d adds one", parent, index, len(n.children))
	case n.shape == list:
		return index, nil
	}
	if i := n.index(step); i >= 0 {
		return i, nil
	}
	return len(n.children), nil
}

// itemNames is nil unless n is a list whose items all have names.
func (n *node) itemNames() (names []string) {
	for _, item := range n.children {
		name := item.child("name")
		if n.shape != list || name == nil {
			return nil
		}
		names = append(names, name.text)
	}
	return names
}
