package endpoint

import (
	"slices"
	"time"
)

const (
	// flowWindow is how many bytes a sender may be ahead of one receiver before it is slowed.
	flowWindow = 16 << 20
	// creditStep is the least that is worth an envelope.
	creditStep = 1 << 20
)

// flowControl slows a fast sender down to the pace of its receivers.
type flowControl struct {
	accounts  map[uint32]*account
	congested int      // receivers that are a whole window behind
	owed      []uint32 // senders with at least creditStep not yet credited
}

// account is in bytes.
type account struct {
	ahead                       int // sent to the peer, and not credited
	arrived, consumed, credited int // from the peer, in all
	kept                        int // of those consumed, what is unwanted and still in the store
	// clock is the peer's at the most, going by its latest message.
	clock  time.Duration
	silent int // ticks since that message
}

func (f *flowControl) account(peer uint32) *account {
	a := f.accounts[peer]
	if a == nil {
		if f.accounts == nil {
			f.accounts = map[uint32]*account{}
		}
		a = &account{}
		f.accounts[peer] = a
	}
	return a
}

func (f *flowControl) sent(to uint32, bytes int) {
	a := f.account(to)
	if a.ahead > flowWindow {
		f.congested--
	}
	if a.ahead += bytes; a.ahead > flowWindow {
		f.congested++
	}
}

func (f *flowControl) credited(by uint32, bytes int) { f.sent(by, -bytes) }

func (f *flowControl) arrived(from uint32, bytes int, clock time.Duration) *account {
	a := f.account(from)
	a.clock, a.silent = clock, 0
	if a.arrived += bytes; a.arrived-a.credited >= creditStep && !slices.Contains(f.owed, from) {
		f.owed = append(f.owed, from)
	}
	return a
}

func (f *flowControl) consumed(from uint32, bytes int) {
	if a := f.accounts[from]; a != nil {
		a.consumed += bytes
	}
}

// keepsMuch reports whether a sender may be waiting for the store to let go of its messages.
func (f *flowControl) keepsMuch() bool {
	return slices.ContainsFunc(f.owed, func(from uint32) bool { return f.accounts[from].kept >= creditStep })
}

func (f *flowControl) tick() {
	for _, from := range f.owed {
		f.accounts[from].silent++
	}
}

// grantCredit credits what has been consumed. It credits all that has arrived to a sender whose
// clock is before behind and, if the federate is stuck, to one that has been silent for a whole tick.
// What is only kept in the store counts as consumed once the hold on its senders is over.
func (f *flowControl) grantCredit(behind time.Duration, stuck, holdOver bool, send func(to uint32, bytes int)) {
	f.owed = slices.DeleteFunc(f.owed, func(from uint32) bool {
		a := f.accounts[from]
		through := a.consumed
		if !holdOver {
			through -= a.kept
		}
		if a.clock < behind || stuck && a.silent > 1 {
			through = a.arrived
		}
		if through-a.credited >= creditStep {
			send(from, through-a.credited)
			a.credited = through
		}
		return a.arrived-a.credited < creditStep
	})
}

// forget closes the account of a federate that has left.
func (f *flowControl) forget(peer uint32) {
	f.credited(peer, f.account(peer).ahead)
	delete(f.accounts, peer)
	f.owed = slices.DeleteFunc(f.owed, func(from uint32) bool { return from == peer })
}
