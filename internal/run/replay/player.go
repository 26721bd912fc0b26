package replay

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	// A batch ends after so many sends, or so many bytes.
	batchSends, batchBytes = 1024, 8 << 20
	// The last batch may be longer. To wait in between, the replay would take its clock further than
	// the recorded federate's went, and get messages that that one never did.
	lastBatchSends = 32 * batchSends
)

// Joiner joins a federation with a Config that has only what the replay itself asks for.
type Joiner func(context.Context, federate.Config) (*federate.Federate, error)

// player is a replay at work. All that it does follows from its file, and nothing from its grants.
type player struct {
	*Script
	tape
	timed, loose *sends
	changes      []change
	lookahead    time.Duration // the largest of its channels'

	now    time.Duration
	open   bool   // it is done with that time
	rounds uint32 // that it has had at that time, while it iterates
	// published has the time of each timestamped publication that loose has yet to pass. One that
	// reached an unconstrained federate has a receive-order row too.
	published map[uint64]time.Duration
	objects   map[string]map[string][]byte
	// leaves is when the RTI removed the objects that the federate had left behind, or 0.
	leaves time.Duration
}

// Play joins, sends all that the script has, and resigns. No channel may have more than the given lookahead.
func (s *Script) Play(ctx context.Context, join Joiner, lookahead time.Duration) (err error) {
	p := &player{Script: s, changes: s.changes(), lookahead: lookahead, published: map[uint64]time.Duration{}, objects: map[string]map[string][]byte{}}
	if p.timed, err = openSends(s.path, s.timed, s.sent(false)); err != nil {
		return err
	}
	defer p.timed.close()
	if p.loose, err = openSends(s.path, s.loose, s.sent(true)); err != nil {
		return err
	}
	defer p.loose.close()
	p.fed, err = join(ctx, federate.Config{Aliases: slices.Sorted(maps.Keys(s.aliases)), NotSynchronizing: true, Save: p.save, Restore: p.restore})
	if errors.Is(err, federate.ErrClosed) {
		return nil // it had sent everything before the checkpoint
	}
	if err != nil {
		return err
	}
	for err == nil && (p.timed.next != nil || p.loose.next != nil || len(p.changes) > 0) {
		err = p.step(ctx)
	}
	if err == nil {
		err = p.takeLast(ctx)
	}
	if err == nil {
		err = p.leave(ctx)
	}
	if errors.Is(err, errOtherFile) {
		err = fmt.Errorf("%s %w", s.path, err)
	}
	if err != nil {
		p.fed.Abort(err)
	}
	return err
}

// step does all that is due, and then waits once.
func (p *player) step(ctx context.Context) error {
	if err := p.sendDue(ctx); err != nil {
		return err
	}
	next, target := p.timed.next, federate.Forever
	if len(p.changes) > 0 {
		target = p.changes[0].time
	}
	if p.looseIsNext() {
		target = min(target, p.loose.next.time)
	}
	switch {
	case next == nil && target == federate.Forever:
		return nil
	case p.rounds > 0 && (next == nil || next.time > p.now):
		p.rounds, p.open = 0, true
		return p.converge(ctx, p.now)
	case next != nil && next.round > p.rounds && next.time < target:
		p.now, p.rounds, p.open = next.time, p.rounds+1, false
		return p.round(ctx, p.now)
	case next != nil && next.round <= p.rounds: // between two batches, it must not yet let an available advance reach the next
		target = min(target, next.time-p.lookahead-1)
	case next != nil:
		target = min(target, next.time-p.lookahead)
	}
	if len(p.changes) > 0 && p.changes[0].time == target && p.changes[0].kind == discovers {
		p.now, p.open = target-1, true
		return p.advance(ctx, (*federate.Federate).Advance, p.now)
	}
	if target > p.now {
		p.now, p.open = target, false
	}
	return p.advance(ctx, (*federate.Federate).AdvanceAvailable, p.now)
}

// first is the earliest time that it is not done with.
func (p *player) first() time.Duration {
	if p.open {
		return p.now + 1
	}
	return p.now
}

func (p *player) looseIsNext() bool {
	return p.loose.next != nil && (p.timed.next == nil || p.loose.next.time < p.timed.next.time)
}

func (p *player) sendDue(ctx context.Context) (err error) {
	for ; err == nil && len(p.changes) > 0 && p.changes[0].time <= p.first(); p.changes = p.changes[1:] {
		err = p.resubscribe(ctx, p.changes[0])
	}
	for count, weight := 0, 0; err == nil && p.timed.next != nil; count++ {
		next := p.timed.next
		last := next.time-p.lookahead > p.lastTaken && p.timed.left <= lastBatchSends
		full := count >= batchSends && !last || weight >= batchBytes
		if next.round > p.rounds || p.rounds > 0 && next.time > p.now || p.rounds == 0 && full {
			break
		}
		weight += next.message.Weight()
		err = p.sendNext(ctx, p.timed)
	}
	for err == nil && p.looseIsNext() && p.loose.next.time <= p.now {
		err = p.sendNext(ctx, p.loose)
	}
	if loose := p.loose.next; loose != nil {
		maps.DeleteFunc(p.published, func(_ uint64, at time.Duration) bool { return at < loose.time })
	}
	return err
}

func (p *player) sendNext(ctx context.Context, from *sends) error {
	s := from.next
	if p.isOwn(s) && !p.repeats(s) {
		if err := p.send(ctx, s.message); err != nil {
			return fmt.Errorf("%s:%d: %w", p.path, s.line, err)
		}
	}
	return from.pop()
}

// repeats reports whether a receive-order send is a timestamped one, as an unconstrained federate got it.
func (p *player) repeats(s *send) bool {
	if p.loose.next == nil || s.message.GetTopic() == "" {
		return false
	}
	key := contentHash(s.message)
	if !s.message.GetReceiveOrder() && s.time >= p.loose.next.time {
		p.published[key] = s.time
	}
	_, known := p.published[key]
	return known && s.message.GetReceiveOrder()
}

// isOwn follows the federate's objects, and is false for the messages that the RTI made about them:
// a late subscriber's discovery of one, and the removal of those that were left behind.
func (p *player) isOwn(s *send) bool {
	m := s.message
	if m.GetAction() == pb.ObjectAction_OBJECT_ACTION_UNSPECIFIED {
		return true
	}
	known, exists := p.objects[m.GetObject()]
	made := p.numbered && s.number == 0
	switch {
	case m.GetAction() == pb.ObjectAction_OBJECT_ACTION_REMOVE && made:
		p.leaves = s.time
		return false
	case m.GetAction() == pb.ObjectAction_OBJECT_ACTION_REMOVE:
		delete(p.objects, m.GetObject())
		return true
	case !exists:
		known = map[string][]byte{}
		p.objects[m.GetObject()] = known
	case made && maps.EqualFunc(known, m.GetAttributes(), bytes.Equal):
		return false
	case made: // it has changed while nobody listened
		m.Action = pb.ObjectAction_OBJECT_ACTION_UPDATE
	}
	maps.Copy(known, m.GetAttributes())
	return true
}

// takeLast goes as far as the recorded federate did. One that took a single round at its last time
// never got what the others answered in it.
func (p *player) takeLast(ctx context.Context) error {
	if p.rounds > 0 && (p.lastTaken > p.now || p.lastTaken == p.now && p.lastRound > 0) {
		if err := p.converge(ctx, p.now); err != nil {
			return err
		}
		p.rounds, p.open = 0, true
	}
	if p.lastTaken < p.now || p.lastTaken == p.now && (p.open || p.rounds > 0) {
		return nil
	}
	if p.now, p.open = p.lastTaken, p.lastRound > 0; p.open {
		return p.advance(ctx, (*federate.Federate).Advance, p.now)
	}
	return p.round(ctx, p.now)
}

// leave resigns so that the RTI removes the federate's objects when it did before, if anyone saw that.
func (p *player) leave(ctx context.Context) (err error) {
	switch delay := p.leaves - p.first(); {
	case !p.live():
		return errOtherFile
	case p.leaves == 0 && len(p.objects) > 0:
		_, err = p.fed.Finish(ctx)
	case delay > p.lookahead:
		err = p.fed.SetLookahead(ctx, delay)
	}
	if err != nil {
		return err
	}
	return p.fed.Resign(ctx)
}
