// Package replay is a federate that sends what one of its name sent in a recorded run.
//
// It needs no answers, so it sends in batches, ahead of its clock. It takes what is sent to it for
// as long as the recorded one did, so that a recording of the new run has the same rows.
package replay

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/internal/input/spelling"
	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

const (
	// mostSuggested is how many senders an error lists.
	mostSuggested = 12
	// rowBytes is about what a delivery takes in memory, apart from its data.
	rowBytes = 512
)

// Script is what must be known of a recording before its replay starts.
type Script struct {
	path, name string
	aliases    map[string]bool
	// timed and loose count its timestamped and its receive-order sends.
	timed, loose int
	// numbered says that the column "send" is in use, so that a row without it is of the RTI's making.
	numbered bool
	// topics has the times for which it got each.
	topics map[string]span
	// crossed has what it sent and got through the network.
	crossed map[Crossing]bool
	// lastTaken is the latest time for which it got anything, or -1, and lastRound the latest round in that.
	lastTaken time.Duration
	lastRound uint32
	// pauses keep each grant small, however seldom it sends. Unpaused is what it got after the last.
	pauses   []change
	unpaused int
}

type span struct {
	from, until time.Duration
	start       changeKind
}

// Read checks all of a messages.csv, or of the one in a result folder, for the federate of a name.
func Read(path, name string) (*Script, error) {
	s := &Script{path: stored.MessagesPath(path), name: name, aliases: map[string]bool{}, topics: map[string]span{}, crossed: map[Crossing]bool{}, lastTaken: -1}
	if _, err := os.Stat(s.path); err != nil && s.path != path {
		return nil, fmt.Errorf("%s has no %s: make that run again with outputs.record", path, result.MessagesFile)
	}
	rows, err := stored.OpenMessages(s.path)
	if err != nil {
		return nil, err
	}
	var timed, loose grouper
	senders := map[string]bool{}
	for rows.Next() {
		if len(senders) < pb.MaxFederates {
			senders[cmp.Or(rows.Owner, rows.From)] = true
		}
		s.noteTaken(rows)
		s.noteCrossing(rows)
		switch {
		case rows.Send == 0 && rows.Via+rows.Action == "" && rows.From != name && loosely(rows.From) == loosely(name): // so a person typed it
			rows.Failf("the row is from %q, and would be left out of the replay of %q: spell the two alike, or remove the row", rows.From, name)
		case !sentBy(name, &rows.Delivery):
		case rows.ReceiveOrder:
			s.loose += s.noteSent(rows, &loose)
		default:
			s.timed += s.noteSent(rows, &timed)
		}
	}
	if err := rows.Close(); err != nil {
		return nil, err
	}
	if s.timed+s.loose == 0 {
		delete(senders, name)
		return nil, fmt.Errorf("%s has no message from %q: %s", s.path, name, suggest(name, slices.Sorted(maps.Keys(senders))))
	}
	return s, nil
}

func loosely(name string) string { return strings.ToLower(strings.TrimRight(table.Tidy(name), ".,;")) }

func suggest(name string, senders []string) string {
	if _, near := spelling.Nearest(name, senders); !near {
		senders = senders[:min(len(senders), mostSuggested)]
	}
	if len(senders) == 0 {
		return "it has none at all, since only messages that somebody got are recorded"
	}
	return "a replay has the name of the federate that was recorded, so " + spelling.Advice(name, senders)
}

// noteSent returns how many sends the row adds.
func (s *Script) noteSent(rows *stored.Messages, g *grouper) int {
	if s.numbered = s.numbered || rows.Send > 0; rows.From != s.name {
		s.aliases[rows.From] = true
	}
	if len(s.aliases) >= pb.MaxFederates {
		rows.Failf("federate %q has more aliases than the limit of %d", s.name, pb.MaxFederates-1)
	}
	if g.take(rows) == nil {
		return 0
	}
	return 1
}

func (s *Script) noteTaken(rows *stored.Messages) {
	if rows.To != s.name && !s.aliases[rows.To] || rows.Time == tm.Forever {
		return
	}
	if s.unpaused += len(rows.Payload) + len(rows.Value) + rowBytes; s.unpaused > batchBytes && rows.Time > s.lastTaken && !rows.ReceiveOrder {
		s.pauses, s.unpaused = append(s.pauses, change{time: max(s.lastTaken, 0), kind: pauses}), 0
	}
	now := span{rows.Time, rows.Time + 1, starts}
	if rows.Action == result.Actions[pb.ObjectAction_OBJECT_ACTION_REGISTER] && rows.Send == 0 {
		now.from, now.start = now.until, discovers
	}
	switch {
	case rows.ReceiveOrder:
		now = span{0, tm.Forever, starts}
	case rows.Time > s.lastTaken || rows.Time == s.lastTaken && rows.Round > s.lastRound:
		s.lastTaken, s.lastRound = rows.Time, rows.Round
	}
	if rows.Topic == "" || rows.Via != "" { // the scenario says what crosses the network
		return
	}
	if before, known := s.topics[rows.Topic]; known {
		if now.until = max(before.until, now.until); before.from <= now.from {
			now.from, now.start = before.from, before.start
		}
	}
	if s.topics[rows.Topic] = now; len(s.topics) > pb.MaxTopics {
		rows.Failf("federate %q gets more topics than the limit of %d", s.name, pb.MaxTopics)
	}
}

// change is a time at which the replay stops, mostly to start or end a subscription.
type change struct {
	time  time.Duration
	topic string
	kind  changeKind
}

type changeKind int

const (
	// discovers starts with the topic's objects, which are stamped with the instant before.
	discovers changeKind = iota
	starts
	ends
	pauses
)

// changes are in order of time. A subscription that lasts as long as the federate does has no end.
func (s *Script) changes() []change {
	all := slices.Clone(s.pauses)
	for topic, during := range s.topics {
		if all = append(all, change{during.from, topic, during.start}); during.until <= s.lastTaken {
			all = append(all, change{during.until, topic, ends})
		}
	}
	slices.SortFunc(all, func(a, b change) int {
		return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.kind, b.kind), cmp.Compare(a.topic, b.topic))
	})
	return all
}

// sent picks the federate's own rows that are in receive order, or those that are not.
func (s *Script) sent(receiveOrder bool) func(*result.Delivery) bool {
	return func(row *result.Delivery) bool { return row.ReceiveOrder == receiveOrder && sentBy(s.name, row) }
}
