package settings

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Pair is a key that the user has named, and its value.
type Pair struct {
	Name, Text string

	at   *node
	path string
}

// Errorf returns an error that points at the pair.
func (p Pair) Errorf(format string, args ...any) error {
	return blame(p.at, p.path, fmt.Errorf(format, args...))
}

// Pairs reads keys of any name, in the order of their names. A list of values becomes one text, such as [1, 2].
// Keys within keys are joined by dots, since that is how an override has to give a name with a dot in it.
func (s *Section) Pairs(key string) (pairs []Pair) {
	given := s.value(key, mapping)
	if given == nil || len(given.children) == 0 {
		return nil
	}
	byName := map[string]Pair{}
	s.addPairs(byName, given, s.name(key)+".", "")
	for _, p := range byName {
		pairs = append(pairs, p)
	}
	slices.SortFunc(pairs, func(a, b Pair) int { return strings.Compare(a.Name, b.Name) })
	resolved := s.resolved.add(&node{key: key, shape: mapping})
	for _, p := range pairs {
		resolved.add(&node{key: strconv.Quote(p.Name), shape: scalar, text: strconv.Quote(p.Text)})
	}
	return pairs
}

func (s *Section) addPairs(byName map[string]Pair, given *node, path, prefix string) {
	for _, child := range given.children {
		p := Pair{Name: prefix + child.key, Text: child.text, at: child, path: path + prefix + child.key}
		switch child.shape {
		case mapping:
			s.addPairs(byName, child, path, p.Name+".")
			continue
		case list:
			var texts []string
			for _, item := range child.children {
				if texts = append(texts, item.text); item.shape != scalar {
					s.Fail(p.Errorf("an item of the list is %v: give it %v", item.shape, scalar))
				}
			}
			p.Text = "[" + strings.Join(texts, ", ") + "]"
		case null:
			s.Fail(p.Errorf(`it is empty: give it a value, or "" for an empty text`))
		case scalar:
		}
		if _, twice := byName[p.Name]; twice && child.line != 0 {
			s.Fail(p.Errorf("it is given twice: keep one"))
		}
		byName[p.Name] = p
	}
}

// ByName returns the texts of some pairs.
func ByName(pairs []Pair) map[string]string {
	texts := map[string]string{}
	for _, p := range pairs {
		texts[p.Name] = p.Text
	}
	return texts
}
