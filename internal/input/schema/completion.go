package schema

import (
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
)

// Complete lists the ways to go on with a KEY=VALUE that is partly typed, one step of the key at a
// time. A tab sets off what a key means. A candidate that ends with a dot or = is not yet whole.
func Complete(typed string) (candidates []string) {
	var offered []string
	offer := func(candidate, meaning string) {
		if strings.HasPrefix(candidate, typed) && !slices.Contains(offered, candidate) {
			offered = append(offered, candidate)
			candidates = append(candidates, strings.TrimSuffix(candidate+"\t"+firstSentence(meaning), "\t"))
		}
	}
	dotted, _, hasValue := strings.Cut(typed, "=")
	stem := dotted[:strings.LastIndex(dotted, ".")+1]
	for _, k := range keysUnder(stem) {
		switch name := stem + k.Name; {
		case hasValue:
			for _, word := range wordsOf(k) {
				offer(name+"="+word, "")
			}
		case k.Keys == nil && !k.IsPairs:
			offer(name+"=", k.Meaning)
		case k.IsList:
			offer(name+".0.", k.Meaning)
		default:
			offer(name+".", k.Meaning)
		}
	}
	return candidates
}

// keysUnder follows steps that each end with a dot, and returns the keys that may come next.
func keysUnder(stem string) []*key.Declaration {
	keys := scenario.Keys().All()
	steps, isItem := strings.Split(stem, "."), false
	for i, step := range steps[:len(steps)-1] {
		if isItem || isIndex(step) {
			isItem = false
			continue
		}
		var next []*key.Declaration
		for _, k := range named(keys, step) {
			if k.Keys == nil {
				continue
			}
			byName := k.IsList && steps[i+1] != "" && len(named(k.Keys.All(), "name")) > 0
			if byName || k.IsList == isIndex(steps[i+1]) {
				next, isItem = append(next, k.Keys.All()...), k.IsList
			}
		}
		keys = next
	}
	return keys
}

func isIndex(step string) bool {
	_, err := strconv.Atoi(step)
	return err == nil
}

func wordsOf(k *key.Declaration) []string {
	switch {
	case k.Value == nil:
		return nil
	case k.Value.Kind == key.KindBoolean:
		return []string{"true", "false"}
	}
	return k.Value.Words
}

func firstSentence(markdown string) string {
	if end := strings.Index(markdown, ". "); end >= 0 {
		markdown = markdown[:end+1]
	}
	return plain(markdown)
}
