package settings

import (
	"fmt"
	"slices"
	"strings"
)

// Rows is [Section.List] for items that may also be short: a list of values, or a single one,
// which stand for the given keys in order. With no such keys, an item cannot be short.
func (s *Section) Rows(key string, columns ...string) []*Section {
	given := s.given.child(key)
	if given == nil || given.shape != list || len(columns) == 0 {
		return s.List(key)
	}
	for i, item := range given.children {
		values := item.children
		if item.shape == scalar {
			values = []*node{item}
		} else if item.shape != list {
			continue
		}
		if len(values) > len(columns) {
			s.Fail(blame(item, s.name(key), fmt.Errorf("the item has %d values: give at most %s", len(values), strings.Join(columns, ", "))))
			values = values[:len(columns)]
		}
		row := &node{origin: item.origin, shape: mapping, children: slices.Clone(values)}
		for j, value := range values {
			value.key = columns[j]
		}
		given.children[i] = row
	}
	return s.List(key)
}
