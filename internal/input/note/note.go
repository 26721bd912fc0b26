// Package note names the kinds of note that say when a result is not what it seems.
//
// A note is a string. One that ends in its kind, as in "... [cut-off]", casts doubt on the result.
// One without a kind only says how the input was read. docs/reference/notes.md has each kind's rule.
package note

import (
	"fmt"
	"slices"
	"strings"
)

// Kind is a name that scenarios and scripts rely on, so it never changes.
type Kind string

// The kinds that are known before a run.
const (
	NoEdition     Kind = "no-edition"
	NoEffect      Kind = "no-effect"
	NeverMarks    Kind = "never-marks"
	SharedTCP     Kind = "shared-tcp"
	REDDrops      Kind = "red-drops"
	UnusedPaths   Kind = "unused-paths"
	FixedHash     Kind = "fixed-hash"
	DownFromStart Kind = "down-from-start"
	GuessedHosts  Kind = "guessed-hosts"
	DatagramSize  Kind = "datagram-size"
	NotStarted    Kind = "not-started"
	UnreadValues  Kind = "unread-values"
	MixedReleases Kind = "mixed-releases"
	Reordering    Kind = "reordering"
	NoLookahead   Kind = "no-lookahead"
	Unpublished   Kind = "unpublished" // or after it, for what the scenario does not declare
)

// The kinds that need a run's result.
const (
	GaveUp           Kind = "gave-up"
	CutOff           Kind = "cut-off"
	PartialMean      Kind = "partial-mean"
	WindowLimited    Kind = "window-limited"
	Timeouts         Kind = "timeouts"
	NeedlessTimeouts Kind = "needless-timeouts"
	OwnQueue         Kind = "own-queue"
	CoDelOverflow    Kind = "codel-overflow"
	SenderForwards   Kind = "sender-forwards"
	DelayedAck       Kind = "delayed-ack"
	LockOut          Kind = "lock-out"
	Deadlock         Kind = "deadlock"
	Headroom         Kind = "headroom"
)

// The kinds that are about collectives and traces.
const (
	RemoteTriggers     Kind = "remote-triggers"
	UnlistedFlows      Kind = "unlisted-flows"
	UnfinishedWorkload Kind = "unfinished-workload"
)

// Kinds lists them all.
var Kinds = []Kind{
	NoEdition, NoEffect, NeverMarks, REDDrops, SharedTCP, UnusedPaths, FixedHash, DownFromStart, GuessedHosts, DatagramSize, NotStarted, UnreadValues, MixedReleases,
	Reordering, NoLookahead, Unpublished,
	RemoteTriggers, UnlistedFlows, UnfinishedWorkload,
	GaveUp, CutOff, PartialMean, WindowLimited, Timeouts, NeedlessTimeouts, OwnQueue, CoDelOverflow, SenderForwards, DelayedAck, LockOut,
	Deadlock, Headroom,
}

// Sprintf writes a note of this kind. It should say what is wrong and, after a colon, what to do.
func (k Kind) Sprintf(format string, args ...any) string {
	return fmt.Sprintf(format, args...) + k.suffix()
}

func (k Kind) suffix() string { return " [" + string(k) + "]" }

// KindOf is empty for a note that has no kind.
func KindOf(note string) Kind {
	if i := slices.IndexFunc(Kinds, func(k Kind) bool { return strings.HasSuffix(note, k.suffix()) }); i >= 0 {
		return Kinds[i]
	}
	return ""
}

// Split parts the notes that have a kind from the rest.
func Split(notes []string) (doubts, plain []string) {
	for _, note := range notes {
		if KindOf(note) != "" {
			doubts = append(doubts, note)
		} else {
			plain = append(plain, note)
		}
	}
	return doubts, plain
}

// Names lists the kinds among some notes, each once.
func Names(notes []string) (names []string) {
	for _, note := range notes {
		if name := string(KindOf(note)); name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// Idle writes the note for keys that have no effect. There must be at least one.
func Idle(keys []string, why, remedy string) string {
	verb, pronoun := "has", "it"
	if len(keys) > 1 {
		verb, pronoun = "have", "them"
	}
	return NoEffect.Sprintf("%s %s no effect, since %s: %s, or remove %s", List(keys, 6), verb, why, remedy, pronoun)
}

// List joins up to most items, and counts the rest.
func List(items []string, most int) string {
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}
