// Package spelling finds the word that a user probably meant.
package spelling

import (
	"fmt"
	"slices"
	"strings"
)

// maxWord bounds the cost of a comparison, which grows with the square of the length.
const maxWord = 200

// Nearest returns the candidate closest to word, ignoring case, if any is close enough to be
// a slip of the hand. The first of equally close candidates wins.
func Nearest(word string, candidates []string) (nearest string, ok bool) {
	if len(word) > maxWord {
		return "", false
	}
	typed := []rune(strings.ToLower(word))
	best := max(1, min(3, len(typed)/3)) + 1
	for _, candidate := range candidates {
		meant := []rune(strings.ToLower(candidate))
		if gap := len(typed) - len(meant); gap >= best || -gap >= best {
			continue
		}
		if d := distance(typed, meant); d < best {
			nearest, best, ok = candidate, d, true
		}
	}
	return nearest, ok
}

// Advice tells someone who wrote word what to write instead.
func Advice(word string, candidates []string) string {
	if nearest, ok := Nearest(word, candidates); ok {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	if len(candidates) == 1 {
		return "use " + candidates[0]
	}
	all := "use one of " + strings.Join(candidates, ", ")
	i := slices.IndexFunc(candidates, func(c string) bool {
		return min(len(c), len(word)) >= 4 && (strings.Contains(c, word) || strings.Contains(word, c))
	})
	if i >= 0 {
		return fmt.Sprintf("did you mean %q? If not, %s", candidates[i], all)
	}
	return all
}

// AdviceEnding is [Advice] with more to say on a word that is no slip of the hand.
func AdviceEnding(ending string) func(word string, candidates []string) string {
	return func(word string, candidates []string) string {
		if _, slip := Nearest(word, candidates); slip {
			return Advice(word, candidates)
		}
		return Advice(word, candidates) + ending
	}
}

// distance counts insertions, deletions, substitutions and swaps of neighbours.
func distance(a, b []rune) int {
	older, previous, current := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range previous {
		previous[j] = j
	}
	for i := range a {
		current[0] = i + 1
		for j := range b {
			cost := previous[j]
			if a[i] != b[j] {
				cost = 1 + min(cost, previous[j+1], current[j])
			}
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				cost = min(cost, older[j-1]+1)
			}
			current[j+1] = cost
		}
		older, previous, current = previous, current, older
	}
	return previous[len(b)]
}
